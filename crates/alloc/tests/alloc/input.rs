//! Problems as data.

use twohop_alloc::{Bounds, Family, Problem, Protection, Solver, Subgradient, relaxation_bound};

use crate::draw::Dice;

#[test]
fn every_method_names_the_field_that_it_refuses() {
    type Spoil = fn(&mut Problem);
    let faults: [(&str, Spoil); 7] = [
        ("noise_w", |p| p.noise_w = 0.0),
        ("ues[1].gain_hop1[2]", |p| p.ues[1].gain_hop1[2] = f64::NAN),
        ("ues[0].power_w", |p| p.ues[0].power_w = -1.0),
        ("ues[0].slot_share", |p| p.ues[0].slot_share = 1.5),
        ("ues[1].reference_hop2", |p| p.ues[1].reference_hop2.truncate(2)),
        ("ues[0].price_hop2[0]", |p| p.ues[0].price_hop2[0] = f64::INFINITY),
        ("protection.violation", |p| {
            let bounds = Bounds::new(0.2, 0.2);
            p.protection = Protection::Chance { family: Family::Bounded, violation: 0.0, bounds };
        }),
    ];
    for (field, spoil) in faults {
        let mut problem = Problem::new(2, 3);
        spoil(&mut problem);
        assert_eq!(Solver::default().solve(&problem).unwrap_err().field, field);
        assert_eq!(Subgradient::default().solve(&problem).unwrap_err().field, field);
        assert!(relaxation_bound(&problem).unwrap_err().to_string().starts_with(field));
    }
}

#[test]
fn owners_must_fit_the_problem() {
    let (mut solver, problem) = (Solver::default(), Problem::new(2, 2));
    assert_eq!(solver.solve_from(&problem, &[None]).unwrap_err().field, "owners");
    assert_eq!(solver.solve_powers(&problem, &[None, Some(2)]).unwrap_err().field, "owners[1]");
}

#[test]
fn problems_survive_json() {
    for seed in 0..20 {
        let problem = Dice::new(seed).maybe_priced(2, 3);
        let json = serde_json::to_string(&problem).unwrap();
        assert_eq!(serde_json::from_str::<Problem>(&json).unwrap(), problem);
    }
}

#[test]
fn a_protection_must_state_what_its_kind_needs() {
    for (json, missing) in [
        (r#"{"kind": "worst-case", "interference_bound": 0.2}"#, "gain_bound"),
        (r#"{"kind": "chance", "gain_bound": 0.2, "interference_bound": 0}"#, "family"),
        (r#"{"kind": "worst-case", "order": 3}"#, "ellipsoid"),
    ] {
        let error = serde_json::from_str::<Protection>(json).unwrap_err();
        assert!(error.to_string().contains(missing), "{error}");
    }
}
