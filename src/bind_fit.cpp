#include "convert.h"
#include "convert_fit.h"
#include "convert_opening.h"
#include "core/method/methods.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

double number(SEXP list, const char* name) {
  return to_number(field(list, name));
}

Control to_control(SEXP settings) {
  Control control;
  control.tol = number(settings, "tol");
  control.max_rounds = static_cast<int>(number(settings, "max_rounds"));
  control.fixed_rounds = is_true(settings, "fixed_rounds");
  control.screen = is_true(settings, "screen");
  control.intercept = is_true(settings, "intercept");
  control.threads = static_cast<int>(number(settings, "threads"));
  control.start = to_vector(field(settings, "start"));
  control.trusts_master = is_true(settings, "trusts_master");
  control.fixed_dispersion = is_true(settings, "fixed_dispersion");
  control.claimed_sizes = is_true(settings, "claimed_sizes");
  control.alike = is_true(settings, "alike");
  control.kept = to_indices(field(settings, "kept"));
  control.keeps_all = is_true(settings, "keeps_all");
  control.judges_baselines = is_true(settings, "judges_baselines");
  return control;
}

Roster to_roster(SEXP settings) {
  const auto names =
      Rcpp::as<std::vector<std::string>>(field(settings, "status"));
  Roster roster(length(names));
  roster.rows = to_vector(field(settings, "rows"));
  for (Index j = 0; j < roster.size(); ++j) {
    const auto* const found =
        std::find(std::begin(kStatusNames), std::end(kStatusNames), names[j]);
    if (found == std::end(kStatusNames)) {
      throw Error("argument", "A site's status is not known.");
    }
    roster.status[j] = static_cast<Status>(found - std::begin(kStatusNames));
    if (roster.status[j] != Status::kExcluded) continue;
    roster.barred[j] = true;
    roster.left_out.push_back(j);
  }
  return roster;
}

std::unique_ptr<Method> to_method(Session& session, SEXP settings) {
  const std::string name = to_string(field(settings, "method"));
  SEXP penalty = field(settings, "penalty");
  if (!Rf_isNull(penalty)) {
    const Vector lambdas = to_vector(field(penalty, "lambda"));
    const PenaltySpec spec{static_cast<PenaltyTerms::Kind>(
                               static_cast<int>(number(penalty, "kind"))),
                           {lambdas.data(), lambdas.data() + lambdas.size()},
                           number(penalty, "gamma"),
                           is_true(penalty, "standardize"),
                           name == "paper"};
    return is_true(settings, "needs_master")
               ? penalized_method(session, spec)
               : guarded_penalized_method(session, spec);
  }
  if (name == "mean") {
    return session.control.screen ? guarded_mean(session) : paper_mean(session);
  }
  if (name == "gd") return descent_method(session, number(settings, "step"));
  return name == "paper" ? paper_method(session) : guarded_method(session);
}

// What the findings need to know of the model, beside the sites' profiles.
StudyProfiles to_profiles(SEXP settings, const Declaration& model) {
  StudyProfiles profiles;
  profiles.checked = to_indices(field(settings, "checked"));
  profiles.uncrossed = to_indices(field(settings, "uncrossed"));
  profiles.split_follow_up = is_true(settings, "split_follow_up");
  profiles.has_response = model.response != Response::kNone;
  profiles.proportions = model.response == Response::kProportions;
  profiles.counts = profiles.proportions ||
                    model.response == Response::kCounts ||
                    model.response == Response::kEvents;
  profiles.canonical_counts = profiles.counts && model.loss.canonical;
  if (model.response == Response::kContinuous) {
    profiles.checked.push_back(model.columns);
  }
  profiles.all_rows = to_vector(field(settings, "all_rows"));
  SEXP missing = field(settings, "missing");
  if (Rf_isMatrix(missing)) profiles.missing = to_matrix(missing);
  return profiles;
}

Rcpp::List fit_problem(SEXP problem, SEXP loss, SEXP aggregator, SEXP plan,
                       SEXP settings, const Rcpp::Function& tick) {
  Control control = to_control(settings);
  const Declaration model =
      to_declaration(loss, to_layout(field(settings, "layout"),
                                     Rf_xlength(field(problem, "columns")),
                                     control.intercept));
  const Index master = to_indices(field(problem, "master"))[0];
  const Roster roster = to_roster(settings);
  control.known_rows = to_vector(field(problem, "known_rows"));
  auto sites = problem_sites(problem, roster.size(), model.size(), loss,
                             control.threads);
  if (!Rf_isNull(field(problem, "openings"))) {
    auto openings = to_openings(field(problem, "openings"));
    control.opened = true;
    control.trip_tol =
        is_true(settings, "default_tol") ? kTripTolerance : control.tol;
    if (!profiles_compare(openings)) control.profile_round = 2;
    sites = opened_sites(std::move(sites), std::move(openings),
                         {model, is_true(settings, "trials")});
  }
  if (!Rf_isNull(plan)) {
    sites = attacked_sites(std::move(sites), plan, master, model);
  }
  const auto combiner = to_aggregator(aggregator);
  Session session{*sites,
                  *combiner,
                  model,
                  control,
                  Rcpp::as<std::vector<std::string>>(field(settings, "names")),
                  master,
                  roster,
                  Request(),
                  to_profiles(settings, model),
                  {}};
  session.shared.trials = is_true(settings, "trials");
  if (Rf_isMatrix(field(problem, "basis"))) {
    session.basis = to_matrix(field(problem, "basis"));
  }
  const auto method = to_method(session, settings);
  const Fit fit = run_rounds(session, *method, [&](int round) {
    Rcpp::checkUserInterrupt();
    tick(round);
  });
  return from_fit(fit, session);
}

}  // namespace
}  // namespace vrmom

// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit(SEXP problem, SEXP loss, SEXP aggregator, SEXP plan,
                    SEXP settings, const Rcpp::Function& tick) {
  return vrmom::fit_problem(problem, loss, aggregator, plan, settings, tick);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_tolerant_limits(SEXP evidence, SEXP sites, int trusted,
                                         int liars, double error_rate,
                                         bool sites_differ) {
  return vrmom::from_matrix(vrmom::tolerant_limits(
      vrmom::to_evidence(evidence),
      {vrmom::to_indices(sites), trusted - 1, liars, error_rate, sites_differ},
      [] { Rcpp::checkUserInterrupt(); }));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit_subset(SEXP sums, SEXP sites, bool fixed_dispersion) {
  return vrmom::from_subset_fit(vrmom::fit_subset(
      vrmom::to_kept_sums(sums), vrmom::to_indices(sites), fixed_dispersion));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_changes_without(SEXP sums, SEXP sites) {
  return vrmom::from_matrix(vrmom::changes_without(vrmom::to_kept_sums(sums),
                                                   vrmom::to_indices(sites)));
}
