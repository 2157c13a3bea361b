//! From the coordinates in a table to metres on the map.

use twohop_input::reading::{Heading, Notes};
use twohop_input::{Distance, InputError, Row, Table};

use crate::{CoordinateUnit, Point, PositionsFormat};

const PLANAR: [&str; 2] = ["x east easting", "y north northing"];
const GEOGRAPHIC: [&str; 2] = ["lon lng long longitude", "lat latitude"];
const METRES: &str = "m metre metres meter meters";
const KILOMETRES: &str = "km kilometre kilometres kilometer kilometers";
const DEGREES: &str = "deg degree degrees";
const BESIDE: &str = "pos position coord coordinate loc location site in utm gps wgs 84";

/// The Earth's mean radius in metres.
const EARTH_RADIUS: f64 = 6_371_008.8;
const ROW_EXAMPLE: &str = "r0,108.3,62.5";
const UNIT_KEY: &str = "network.positions_format.unit";

/// The columns for east and north, and their unit.
pub(super) struct Coordinates {
    pub(super) columns: [usize; 2],
    unit: CoordinateUnit,
    /// Whether the user set the unit, which is then not doubted.
    is_set: bool,
}

impl Coordinates {
    /// 1 for a header with both coordinates.
    pub(super) fn score(headings: &[Heading]) -> usize {
        usize::from(find(headings, PLANAR).or(find(headings, GEOGRAPHIC)).is_some())
    }

    pub(super) fn of(table: &Table, format: &PositionsFormat) -> Result<Self, InputError> {
        let headings = table.headings();
        let columns = find(headings, PLANAR).or(find(headings, GEOGRAPHIC));
        let columns = columns.ok_or_else(|| {
            table.error("the coordinates have no known unit").example("node,x_m,y_m")
        })?;
        let [east, north] = columns.map(|column| match &headings[column] {
            heading if heading.has(KILOMETRES) => CoordinateUnit::Km,
            heading
                if heading.has(DEGREES) || GEOGRAPHIC.iter().any(|words| heading.has(words)) =>
            {
                CoordinateUnit::Degrees
            }
            _ => CoordinateUnit::M,
        });
        if format.unit.is_none() && east != north {
            let error = table.error("the two coordinates have different units");
            return Err(error.example(format!("{UNIT_KEY} = \"m\"")));
        }
        Ok(Self { columns, unit: format.unit.unwrap_or(east), is_set: format.unit.is_some() })
    }

    /// Each row's place. Degrees are projected around the first row's.
    pub(super) fn points(
        &self,
        table: &Table,
        notes: &mut Notes,
    ) -> Result<Vec<Point>, InputError> {
        let mut points: Vec<Point> =
            table.rows().map(|row| self.point(row)).collect::<Result<_, _>>()?;
        let unit = match self.unit {
            CoordinateUnit::Km => "kilometres",
            CoordinateUnit::Degrees => "degrees, projected around the first row",
            _ => "metres",
        };
        let [east, north] = self.columns.map(|column| &table.headings()[column]);
        notes.say(format!("east from {east} and north from {north}, in {unit}"));

        let Some(&origin) = points.first() else { return Ok(points) };
        if self.unit == CoordinateUnit::Degrees {
            points.iter_mut().for_each(|point| *point = project(*point, origin));
        } else if self.unit == CoordinateUnit::M && !self.is_set {
            let reach = points.iter().map(|point| point.distance(origin)).fold(0.0, f64::max);
            let doubt = format!(
                "all nodes are within {reach:.3} m of the first, so these look like degrees or kilometres"
            );
            if reach > 0.0 && reach < 1.0 {
                let fix = format!("{UNIT_KEY} = \"degrees\" if x is the longitude, or \"km\"");
                return Err(table
                    .error(doubt)
                    .example(format!("{fix}\nor \"m\" if they really are metres")));
            } else if (1.0..20.0).contains(&reach) {
                notes.warn(format!("{doubt}; set {UNIT_KEY}"));
            }
        }
        Ok(points)
    }

    /// A row's coordinates in metres, or in degrees.
    fn point(&self, row: Row<'_>) -> Result<Point, InputError> {
        let [x, y] = self.columns.map(|column| match row.number(column) {
            Ok(number) => Ok(if self.unit == CoordinateUnit::Km { 1e3 * number } else { number }),
            Err(error) => (row.text(column).parse().ok().map(Distance::metres))
                .filter(|_| self.unit != CoordinateUnit::Degrees)
                .ok_or_else(|| error.example(ROW_EXAMPLE)),
        });
        let point = Point { x: x?, y: y? };
        if self.unit == CoordinateUnit::Degrees && (point.x.abs() > 360.0 || point.y.abs() > 90.0) {
            let error = row.error("this is not a longitude and a latitude in degrees");
            return Err(error.example(format!("{UNIT_KEY} = \"m\"")));
        }
        if point.x.abs().max(point.y.abs()) > 1e8 {
            return Err(row.error("a coordinate is off the map").example(ROW_EXAMPLE));
        }
        Ok(point)
    }
}

/// The column for each of two axes; of several, the first that is in metres.
fn find(headings: &[Heading], axes: [&str; 2]) -> Option<[usize; 2]> {
    let [east, north] = axes.map(|words| {
        let is_axis = |&at: &usize| headings[at].is(words, &[METRES, KILOMETRES, DEGREES, BESIDE]);
        (0..headings.len()).filter(is_axis).min_by_key(|&at| !headings[at].has(METRES))
    });
    Some([east?, north?])
}

/// Metres east and north of `origin`, by the equirectangular projection of a sphere.
fn project(degrees: Point, origin: Point) -> Point {
    let east = (degrees.x - origin.x + 180.0).rem_euclid(360.0) - 180.0;
    Point {
        x: EARTH_RADIUS * east.to_radians() * origin.y.to_radians().cos(),
        y: EARTH_RADIUS * (degrees.y - origin.y).to_radians(),
    }
}
