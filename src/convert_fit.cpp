#include "convert_fit.h"

namespace vrmom {
namespace {

Rcpp::NumericMatrix side_by_side(const std::vector<Vector>& columns,
                                 Index width) {
  Matrix joined(width, length(columns));
  for (Index i = 0; i < joined.cols(); ++i) joined.col(i) = columns[i];
  return from_matrix(joined);
}

// Saved fits store these names.
constexpr std::pair<const char*, Matrix Evidence::*> kEvidenceMatrices[] = {
    {"value", &Evidence::value},
    {"variance", &Evidence::variance},
    {"noise", &Evidence::noise}};
constexpr std::pair<const char*, Vector Evidence::*> kEvidenceVectors[] = {
    {"scale", &Evidence::scale},
    {"dispersion", &Evidence::dispersion},
    {"skewness", &Evidence::skewness},
    {"conflicts", &Evidence::conflicts},
    {"site_dispersion", &Evidence::site_dispersion},
    {"stride", &Evidence::stride}};

Rcpp::List from_evidence(const Evidence& evidence) {
  Rcpp::List list;
  for (const auto& [name, member] : kEvidenceMatrices)
    put(list, name, from_matrix(evidence.*member));
  for (const auto& [name, member] : kEvidenceVectors)
    put(list, name, from_vector(evidence.*member));
  return list;
}

Rcpp::List from_variances(const Variances& variances, bool has_covariance) {
  Rcpp::List list;
  put(list, "known", has_covariance);
  put(list, "rows", from_matrix(variances.rows));
  put(list, "model", from_matrix(variances.model));
  put(list, "added", from_matrix(variances.added));
  put(list, "degrees", from_vector(variances.degrees));
  put(list, "between", from_vector(variances.differences.between));
  put(list, "ratio", from_vector(variances.differences.ratio));
  put(list, "clear", variances.differences.clear);
  return list;
}

Rcpp::List from_baselines(const FittedBaselines& baselines) {
  Rcpp::List list;
  for (int k = 0; k < Baseline::kFields; ++k) {
    put(list, Baseline::kFieldNames[k], from_vector(baselines.fields.row(k)));
  }
  put(list, "means", from_matrix(baselines.means));
  put(list, "flat", from_indices(baselines.flat));
  put(list, "inflation", baselines.inflation);
  return list;
}

// What the models' own methods read: an element for each site.
Rcpp::List from_tallies(const Fit& fit, const Session& session) {
  const Indices sites = all_indices(length(session.tallies));
  const auto by_site = [&](Index count, const auto& of) {
    Rcpp::List values(length(sites));
    for (Index j = 0; j < count; ++j) values[j] = from_vector(of(j));
    return values;
  };
  const std::vector<SiteTally>& tallies = session.tallies;
  const std::vector<Profile>& profiles = session.profiles.sites;
  Rcpp::List list;
  put(list, "loss", from_vector(fit.losses));
  put(list, "weight",
      from_vector(collect(sites, [&](Index j) { return tallies[j].weight; })));
  put(list, "clusters", from_vector(collect(sites, [&](Index j) {
        return tallies[j].clusters;
      })));
  put(list, "extra",
      by_site(length(sites), [&](Index j) { return tallies[j].extra; }));
  put(list, "constants", by_site(length(profiles), [&](Index j) {
        return profiles[j].constants;
      }));
  put(list, "categories", by_site(length(profiles), [&](Index j) {
        return profiles[j].categories;
      }));
  return list;
}

// A row a finding, in the order of R's `finding_fields`; positions count
// from 1.
Rcpp::NumericMatrix from_findings(const Findings& findings) {
  Matrix table(length(findings), 9);
  for (Index i = 0; i < table.rows(); ++i) {
    const Finding& finding = findings[i];
    table.row(i) << static_cast<double>(finding.kind) + 1,
        static_cast<double>(finding.site + 1),
        static_cast<double>(finding.column + 1), finding.value, finding.usual,
        finding.excludes ? 1 : 0, finding.details[0], finding.details[1],
        finding.details[2];
  }
  return from_matrix(table);
}

}  // namespace

Evidence to_evidence(SEXP list) {
  Evidence evidence;
  for (const auto& [name, member] : kEvidenceVectors)
    evidence.*member = to_vector(field(list, name));
  for (const auto& [name, member] : kEvidenceMatrices) {
    evidence.*member = to_matrix(field(list, name), evidence.scale.size(),
                                 evidence.conflicts.size());
    if ((evidence.*member).size() == 0 ||
        evidence.skewness.size() != evidence.scale.size()) {
      throw Error("argument", "The fit's record of its sites is damaged.");
    }
  }
  return evidence;
}

Rcpp::List from_fit(const Fit& fit, const Session& session) {
  const Roster& roster = session.roster;
  Rcpp::List list;
  std::vector<std::string> status;
  for (const Status site : roster.status) {
    status.emplace_back(kStatusNames[static_cast<int>(site)]);
  }
  put(list, "status", status);
  put(list, "reason", roster.reason);
  put(list, "rows", from_vector(roster.rows));
  put(list, "outcome", kOutcomeNames[static_cast<int>(fit.outcome)]);
  put(list, "coefficients", from_vector(fit.coefficients));
  put(list, "aliased", from_indices(fit.aliased));
  put(list, "moved", from_indices(fit.moved));
  put(list, "skewed", from_indices(fit.skewed));
  put(list, "tallies", from_tallies(fit, session));
  put(list, "split", session.split);
  put(list, "findings", from_findings(session.findings));
  if (fit.variances)
    put(list, "variances", from_variances(*fit.variances, fit.has_covariance));
  put(list, "dispersion",
      fit.dispersion / (2 * session.model.loss.deviance_share));
  if (fit.baselines) put(list, "baselines", from_baselines(*fit.baselines));
  put(list, "loss_dispersion", fit.dispersion);
  put(list, "scale", session.shared.scale);
  put(list, "distance", from_vector(fit.distance));
  put(list, "cutoff", fit.cutoff);
  put(list, "suspicious", from_indices(fit.suspicious));
  put(list, "weight", from_vector(fit.weight));
  put(list, "history", side_by_side(fit.history, session.width()));
  put(list, "steps", fit.steps);
  put(list, "lambdas", fit.lambdas);
  put(list, "path", side_by_side(fit.path, session.width()));
  if (fit.pull.size() > 0) {
    put(list, "evidence", from_evidence(fit.evidence));
    put(list, "pull", from_matrix(fit.pull));
    put(list, "support", from_vector(fit.support));
  }
  return list;
}

}  // namespace vrmom
