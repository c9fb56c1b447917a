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

// A vector for each field; positions count from 1, and none is 0.
Rcpp::List from_findings(const Findings& findings) {
  const Indices all = all_indices(length(findings));
  Rcpp::List list;
  std::vector<std::string> kinds;
  for (const Finding& finding : findings) {
    kinds.emplace_back(Finding::kKindNames[static_cast<int>(finding.kind)]);
  }
  put(list, "kind", kinds);
  const auto add = [&](const char* name, auto member, double first) {
    put(list, name, from_vector(collect(all, [&](Index i) {
          return static_cast<double>(findings[i].*member) + first;
        })));
  };
  add("gravity", &Finding::kind, 1);
  add("site", &Finding::site, 1);
  add("column", &Finding::column, 1);
  add("parameter", &Finding::parameter, 1);
  add("other", &Finding::other, 1);
  add("value", &Finding::value, 0);
  add("usual", &Finding::usual, 0);
  add("fault", &Finding::fault, 0);
  add("excludes", &Finding::excludes, 0);
  add("low", &Finding::low, 0);
  add("high", &Finding::high, 0);
  add("second", &Finding::second, 0);
  add("share", &Finding::share, 0);
  add("factor", &Finding::factor, 0);
  return list;
}

constexpr std::pair<const char*, Matrix KeptSums::*> kSumMatrices[] = {
    {"gradients", &KeptSums::gradients},
    {"curvatures", &KeptSums::curvatures},
    {"spreads", &KeptSums::spreads},
    {"map", &KeptSums::map}};
constexpr std::pair<const char*, Vector KeptSums::*> kSumVectors[] = {
    {"units", &KeptSums::units},
    {"pearson", &KeptSums::pearson},
    {"information", &KeptSums::information},
    {"weights", &KeptSums::weights}};

Rcpp::List from_kept_sums(const KeptSums& sums) {
  Rcpp::List list;
  for (const auto& [name, member] : kSumMatrices)
    put(list, name, from_matrix(sums.*member));
  for (const auto& [name, member] : kSumVectors)
    put(list, name, from_vector(sums.*member));
  put(list, "dispersion", sums.dispersion);
  return list;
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
      refuse_record();
    }
  }
  return evidence;
}

KeptSums to_kept_sums(SEXP list) {
  KeptSums sums;
  for (const auto& [name, member] : kSumMatrices)
    sums.*member = to_matrix(Rcpp::NumericMatrix(field(list, name)));
  const Index width = sums.gradients.rows();
  const Index sites = sums.gradients.cols();
  bool whole = sums.map.rows() == width && sums.map.cols() == width;
  for (const auto& [name, member] : kSumVectors) {
    sums.*member = to_vector(field(list, name));
    whole = whole && (sums.*member).size() == sites;
  }
  for (const Matrix* const packed : {&sums.curvatures, &sums.spreads}) {
    whole = whole && packed->rows() == width * (width + 1) / 2 &&
            packed->cols() == sites;
  }
  if (!whole) {
    refuse_record();
  }
  sums.dispersion = to_number(field(list, "dispersion"));
  return sums;
}

Rcpp::List from_subset_fit(const SubsetFit& fit) {
  Rcpp::List list;
  put(list, "change", from_vector(fit.change));
  put(list, "aliased", from_indices(fit.aliased));
  put(list, "variances", from_variances(fit.variances, true));
  return list;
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
  put(list, "collinear", from_indices(fit.collinear));
  put(list, "held_back", from_vector(fit.held_back));
  put(list, "pulling", from_indices(fit.pulling));
  put(list, "events",
      from_vector(collect(all_indices(roster.size()), [&](Index j) {
        return session.profiles.counts && j < length(session.tallies)
                   ? session.tallies[j].weight *
                         session.profiles.mean_response(j)
                   : kMissing;
      })));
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
    put(list, "support", from_vector(fit.variances->support));
  }
  if (fit.sums.map.size() > 0) put(list, "sums", from_kept_sums(fit.sums));
  return list;
}

}  // namespace vrmom
