#include "convert.h"
#include "core/math/linalg.h"
#include "core/mixed/inference.h"
#include "core/mixed/rounds.h"

namespace vrmom {
namespace {

int whole_number(SEXP list, const char* name) {
  return static_cast<int>(to_number(field(list, name)));
}

MixedSpec to_spec(SEXP settings) {
  return {is_true(settings, "gaussian"), is_true(settings, "reml"),
          is_true(settings, "overdispersed"), is_true(settings, "intercept"),
          to_indices(field(settings, "zeros"))};
}

MixedRequest cold_request(SEXP settings, SEXP point) {
  MixedRequest request;
  request.own_intercept = is_true(settings, "own_intercept");
  request.nodes = whole_number(settings, "nodes");
  request.point = to_vector(point);
  request.map = to_matrix(field(settings, "map"));
  request.blocks = to_vector(field(settings, "blocks"));
  request.center = Vector::Zero(request.map.rows());
  request.factor = Matrix::Zero(request.map.cols(), request.map.cols());
  return request;
}

// `round` has the `request` as it was sent, and a list of `replies` by site.
MixedRound to_round(SEXP round) {
  SEXP replies = field(round, "replies");
  MixedRound heard(MixedRequest::unpack(to_vector(field(round, "request"))),
                   Rf_xlength(replies));
  for (Index j = 0; j < Rf_xlength(replies); ++j) {
    heard.hear(j, to_vector(VECTOR_ELT(replies, j)));
  }
  return heard;
}

// Saved fits store these names.
constexpr std::pair<const char*, Matrix CarriedLikelihood::*> kMatrices[] = {
    {"curvature", &CarriedLikelihood::curvature},
    {"pulls", &CarriedLikelihood::pulls},
    {"crosses", &CarriedLikelihood::crosses},
    {"informations", &CarriedLikelihood::informations},
    {"whole_informations", &CarriedLikelihood::whole_informations},
    {"skews", &CarriedLikelihood::skews}};
constexpr std::pair<const char*, double CarriedLikelihood::*> kNumbers[] = {
    {"rows", &CarriedLikelihood::rows},
    {"own_intercepts", &CarriedLikelihood::own_intercepts},
    {"value", &CarriedLikelihood::value}};

Rcpp::List from_carried(const CarriedLikelihood& carried) {
  Rcpp::List list;
  put(list, "gaussian", carried.spec.gaussian);
  put(list, "reml", carried.spec.reml);
  put(list, "gradient", from_vector(carried.gradient));
  for (const auto& [name, member] : kMatrices) {
    put(list, name, from_matrix(carried.*member));
  }
  for (const auto& [name, member] : kNumbers) put(list, name, carried.*member);
  return list;
}

CarriedLikelihood to_carried(SEXP list, Index effects) {
  CarriedLikelihood carried;
  carried.spec = to_spec(list);
  carried.gradient = to_vector(field(list, "gradient"));
  carried.free = all_indices(carried.gradient.size());
  for (const auto& [name, member] : kMatrices) {
    if (Rf_isMatrix(field(list, name))) {
      carried.*member = to_matrix(field(list, name));
    }
  }
  for (const auto& [name, member] : kNumbers) {
    carried.*member = to_number(field(list, name));
  }
  const Index free = carried.gradient.size();
  const auto fits = [&](const Matrix& part, Index rows) {
    return part.rows() == rows && part.cols() == effects * carried.sites();
  };
  const auto may_fit = [&](const Matrix& part) {
    return part.size() == 0 || fits(part, effects);
  };
  if (carried.effects() != effects || carried.curvature.rows() != free ||
      carried.curvature.cols() != free || !fits(carried.crosses, free) ||
      !fits(carried.informations, effects) || !may_fit(carried.skews) ||
      !may_fit(carried.whole_informations)) {
    refuse_record();
  }
  return carried;
}

// `report` takes the parameters of the uncentered columns to the reported ones.
// The result does so from those of the centered columns.
Matrix centered_report(Matrix report, const Vector& center) {
  report.leftCols(center.size()) -= multiply(report.col(0), center.transpose());
  return report;
}

// Takes the effects of the master's columns to those of the formula's.
Matrix effect_basis(const MixedRequest& first, const MixedRequest& last) {
  Matrix map = last.map;
  map.row(0) -= multiply(last.center.transpose(), last.map);
  const Matrix across = first.map.transpose();
  return Factor(multiply(across, first.map)).solve(multiply(across, map));
}

Rcpp::List from_mixed_fit(const MixedFit& fit, const MixedRequest& first,
                          const Matrix& given_report) {
  const MixedStep& step = fit.step;
  const Matrix report = centered_report(given_report, step.from.center);
  const Matrix contrasts = pick_columns(report, step.carried.free);
  const Matrix covariance = parameter_covariance(step);
  const Matrix basis = effect_basis(first, step.from);
  PredictedEffects effects = predict_effects(step);
  const Index q = basis.rows();
  Matrix with_parameters(report.rows(), effects.sensitivities.cols());
  for (Index j = 0; j < length(fit.chosen); ++j) {
    const Matrix moves =
        multiply(effects.sensitivities.middleCols(j * q, q), basis.transpose());
    const Matrix shared = multiply(covariance, moves);
    with_parameters.middleCols(j * q, q) = multiply(contrasts, shared);
    auto own = effects.covariances.middleCols(j * q, q);
    own = sandwich(basis, own) + multiply(moves.transpose(), shared);
  }
  Matrix path(report.rows(), length(fit.path));
  for (Index k = 0; k < path.cols(); ++k) {
    path.col(k) = multiply(report, fit.path[k].point);
  }
  Rcpp::List list;
  put(list, "path", from_matrix(path));
  put(list, "steps", fit.sizes);
  put(list, "converged", fit.converged);
  put(list, "separated", fit.separated);
  put(list, "free", from_indices(step.carried.free));
  put(list, "vcov", from_matrix(sandwich(contrasts, covariance)));
  put(list, "degrees", from_vector(contrast_degrees(step, contrasts)));
  put(list, "log_likelihood", step.log_likelihood());
  put(list, "full_likelihood", full_likelihood(fit));
  put(list, "dispersion", step.best.dispersion);
  put(list, "basis", from_matrix(basis));
  put(list, "factor", from_matrix(step.next.factor));
  put(list, "carried", from_carried(step.carried));
  put(list, "chosen", from_indices(fit.chosen));
  put(list, "pulls",
      from_matrix(
          multiply(contrasts, parameter_pulls(step, fit.round.replies,
                                              fit.chosen, effects.modes))));
  put(list, "modes", from_matrix(multiply(basis, effects.modes)));
  put(list, "mode_covariances", from_matrix(effects.covariances));
  put(list, "with_parameters", from_matrix(with_parameters));
  if (!first.own_intercept) return list;
  const OwnIntercepts own =
      predict_intercepts(step, fit.round.replies, fit.chosen, effects.modes);
  put(list, "levels", from_vector(own.levels));
  put(list, "level_variances", from_vector(own.variances));
  put(list, "means", from_matrix(own.means));
  const Indices all = all_indices(length(fit.round.replies));
  put(list, "lowest",
      from_indices(fit.round.having(MixedReply::kAllLowest, all)));
  put(list, "highest",
      from_indices(fit.round.having(MixedReply::kAllHighest, all)));
  return list;
}

Rcpp::List fit_mixed_problem(SEXP problem, SEXP loss, SEXP settings, SEXP point,
                             SEXP shared, const Rcpp::Function& tick) {
  const Vector rows = to_vector(field(settings, "rows"));
  Roster roster(rows.size());
  roster.rows = rows;
  for (const Index j : to_indices(field(settings, "unused"))) {
    roster.status[j] = Status::kExcluded;
  }
  Request carrier;
  carrier.round = whole_number(settings, "round");
  carrier.theta = Vector::Zero(whole_number(settings, "screen_parameters"));
  carrier.center = Vector::Zero(Rf_xlength(field(problem, "columns")));
  const auto sites = problem_sites(problem, rows.size(), carrier.theta.size(),
                                   loss, whole_number(settings, "threads"));
  std::vector<MixedRound> rounds;
  for (R_xlen_t k = 0; k < Rf_xlength(shared); ++k) {
    rounds.push_back(to_round(VECTOR_ELT(shared, k)));
  }
  const MixedRequest first = cold_request(settings, point);
  const MixedControl control{to_number(field(settings, "tol")),
                             whole_number(settings, "max_rounds"),
                             is_true(settings, "trips")};
  const MixedFit fit =
      fit_mixed(to_spec(settings), control, first, std::move(rounds), *sites,
                carrier, roster, [&](int round) {
                  Rcpp::checkUserInterrupt();
                  tick(round);
                });
  Rcpp::List list =
      from_mixed_fit(fit, first, to_matrix(field(settings, "report")));
  const auto having = [&](Status status) {
    return from_indices(those(all_indices(roster.size()), [&](Index j) {
      return roster.status[j] == status;
    }));
  };
  put(list, "silent", having(Status::kSilent));
  put(list, "declined", having(Status::kDeclined));
  put(list, "malformed", having(Status::kMalformed));
  put(list, "reason", roster.reason);
  return list;
}

}  // namespace
}  // namespace vrmom

// [[Rcpp::export(rng = false)]]
Rcpp::List core_mixed_fit(SEXP problem, SEXP loss, SEXP settings, SEXP point,
                          SEXP shared, const Rcpp::Function& tick) {
  return vrmom::fit_mixed_problem(problem, loss, settings, point, shared, tick);
}

// What to add to a request of the screen's. It is cold, at `point`, unless the
// `latest` shared round leads somewhere.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_mixed_request(SEXP settings, SEXP point, SEXP latest) {
  vrmom::MixedRequest request = vrmom::cold_request(settings, point);
  if (!Rf_isNull(latest)) {
    request =
        vrmom::shared_request(vrmom::to_spec(settings), vrmom::to_round(latest))
            .value_or(request);
  }
  request.alone = false;
  return vrmom::from_vector(request.packed());
}

// The shape of the replies to a request.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_mixed_sizes(SEXP extra) {
  const auto request = vrmom::MixedRequest::unpack(vrmom::to_vector(extra));
  Rcpp::List list;
  vrmom::put(list, "cold", request.cold);
  const vrmom::MixedReply reply(request, vrmom::MixedReply::kOutside);
  vrmom::put(list, "whole", static_cast<double>(reply.packed().size()));
  vrmom::put(list, "head", static_cast<double>(vrmom::MixedReply::kHead));
  vrmom::put(list, "curvature", static_cast<double>(request.point.size()));
  vrmom::put(list, "exact", static_cast<double>(request.exact_size()));
  return list;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_mixed_limits(SEXP carried, SEXP given_blocks,
                                      SEXP basis, SEXP factor, double limit) {
  const vrmom::Vector blocks = vrmom::to_vector(given_blocks);
  const vrmom::Index q = blocks.size();
  if (q < 1 || q > vrmom::kMostEffects || Rf_xlength(basis) != q * q ||
      Rf_xlength(factor) != q * q) {
    throw vrmom::Error("argument", "The fit's random effects are damaged.");
  }
  return vrmom::from_matrix(vrmom::spread_limits(
      vrmom::to_carried(carried, q), blocks, vrmom::to_matrix(basis, q, q),
      vrmom::to_matrix(factor, q, q), limit));
}
