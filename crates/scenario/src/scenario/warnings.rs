//! Settings that are valid, but do not do what they seem to.

use twohop_input::Document;
use twohop_node::{CrossGains, Precision};
use twohop_radio::Shape;

use super::Scenario;

impl Scenario {
    /// The texts hold no values, so that a sweep shows each of them once.
    pub(super) fn warn_of_surprises(&self, shape: &Shape) {
        if self.allocation.has_capped_margin() {
            tracing::warn!(
                "the margin of chance protection is capped at the worst case, so the results are \
                 those of worst-case protection; raise allocation.violation, or set \
                 allocation.family to \"exact-uniform\""
            );
        }
        if self.estimation.cross_gains == CrossGains::Reported {
            if self.reports.precision == Precision::X2ap {
                tracing::warn!(
                    "X2AP carries no gains, so with reported cross gains no relay can keep its \
                     interference thresholds"
                );
            } else if self.x2.neighbours + 1 < shape.relays().len() {
                tracing::warn!(
                    "cross gains are reported by peers alone, so thresholds are not kept towards \
                     the relays beyond x2.neighbours"
                );
            }
        }
    }

    /// `gilbert_elliott` has netem's numbers, but not its default for `r`.
    pub(super) fn warn_of_netem_defaults(&self, document: &Document) {
        let fixed = [("x2".to_owned(), &self.x2.link), ("enb.link".to_owned(), &self.enb.link)];
        let links = (0..).zip(&self.x2.links).map(|(i, it)| (format!("x2.links[{i}]"), &it.link));
        let events = (0..).zip(&self.events).map(|(i, it)| (format!("events[{i}]"), &it.link));
        for (table, link) in fixed.into_iter().chain(links).chain(events) {
            let Some(chain) = link.gilbert_elliott else { continue };
            let key = format!("{table}.gilbert_elliott");
            if chain.r.fraction() == 1.0 && !document.contains(&format!("{key}.r")) {
                tracing::warn!(
                    "{key} has no `r`, which is then 100%: a bad spell lasts one message. \
                     netem takes r = 1 − p instead; give `r` to say which you mean"
                );
            }
        }
    }
}
