// What the screened sites say at the end of a fit.

#include "core/method/conclude.h"
#include "core/method/screened_sites.h"

namespace vrmom {
namespace {

// A site's own intercept at columns of zero says little, so for a baseline this
// has how far it lies from the fit's under the fit's slopes.
SiteEstimates with_baselines(const FittedRegression& fit, SiteEstimates own) {
  const Indices& baselines = fit.study.baselines;
  const Index width = fit.study.width();
  if (baselines.empty()) return own;
  const SiteEstimates levels = fit.study.fits_along(
      pick_columns(Matrix::Identity(width, width), baselines), fit.step, false);
  for (Index b = 0; b < length(baselines); ++b) {
    own.value.row(baselines[b]) = levels.value.row(b);
    own.unit.row(baselines[b]) = levels.unit.row(b);
    own.noise.row(baselines[b]) = levels.noise.row(b);
  }
  return own;
}

// A reversed response may show in the rate and in the slopes; it is said once.
void add_reversal(const Finding& reversal, Findings& found) {
  for (Finding& known : found) {
    if (known.site == reversal.site && known.kind == reversal.kind &&
        (known.column == reversal.column || reversal.tentative) &&
        !known.tentative) {
      known.fault = known.fault || reversal.fault;
      known.excludes = known.excludes || reversal.excludes;
      return;
    }
  }
  found.push_back(reversal);
}

}  // namespace

void ScreenedSites::describe(const FittedRegression& regression,
                             const SiteEstimates& own, const Vector& theta,
                             Fit& fit) {
  fit.weight = collect(all_indices(study_.size()),
                       [&](Index j) { return study_.sites[j].weight; });
  Findings& found = session_.findings;
  drop_unconfirmed(found);
  if (session_.split) return;
  report(session_, verdict_, fit);
  FittedSites fitted = fitted_sites(theta - regression.step);
  fitted.sites = unexplained(fitted.sites);
  const Vector coefficients = regression.map * theta;
  const Index known = length(found);
  for (const Finding& reversal : reversed_) {
    if (!reversal.tentative) add_reversal(reversal, found);
  }
  // Those that one slope explains are worded from the sites' own estimates.
  Findings terms = found;
  terms.insert(terms.end(), reversed_.begin(), reversed_.end());
  const Index before = length(terms);
  find_reversed_terms(fitted, own, coefficients, terms);
  found.insert(found.end(), terms.begin() + before, terms.end());
  for (const Finding& reversal : reversed_) {
    if (reversal.tentative && reversal.excludes) add_reversal(reversal, found);
  }
  find_odd_baselines(fitted, regression.step, found);
  if (model_.loss.least_dispersion == 0) find_spread(fitted, found);
  Findings explained = found;
  drop_harmless(explained);
  const Indices kept = used();
  const Index told = length(explained);
  find_effects(with_baselines(regression, own), coefficients, standard_,
               those(fitted.sites,
                     [&](Index j) {
                       return contains(verdict_.apart, j) ||
                              verdict_.flags(j) || !contains(kept, j);
                     }),
               explained);
  found.insert(found.end(), explained.begin() + told, explained.end());
  for (Index i = known; i < length(found); ++i) {
    Index& parameter = found[i].parameter;
    if (parameter != Finding::kNone) parameter = columns_[parameter];
  }
}

void ScreenedSites::describe(const Vector& theta, const Vector& step,
                             Fit& fit) {
  const FittedRegression regression{study_,
                                    pooled_,
                                    votes_,
                                    step,
                                    Matrix::Identity(step.size(), step.size()),
                                    study_.dispersion};
  describe(regression, own_estimates(regression), theta, fit);
}

void ScreenedSites::conclude(const Vector& theta, const Vector& step,
                             Fit& fit) {
  if (!is_pooled()) {
    throw Error("diverged",
                "No parameter was found at which the loss is finite.");
  }
  fit.losses = Vector::Constant(study_.size(), kMissing);
  for (const Index j : study_.live) {
    const SiteSums& site = study_.sites[j];
    fit.losses[j] = site.loss + step.dot(site.gradient_after(step / 2));
  }
  const Control& control = session_.control;
  fit.dispersion = pearson_dispersion(
      study_, pooled_, step, control.claimed_sizes && session_.guards());
  const FittedRegression regression{
      study_,
      pooled_,
      votes_,
      step,
      session_.uncentering(),
      control.fixed_dispersion ? 1 : fit.dispersion};
  const SiteEstimates own = own_estimates(regression);
  // An estimate that is held back owes nothing to the sites that are flagged.
  const Indices passed = verdict_.passed(pooled_.sites);
  const PooledSums credible =
      leashed_.held && !passed.empty() ? PooledSums(study_, passed) : pooled_;
  const FittedRegression believed{
      study_, credible, votes_, step, regression.map, regression.dispersion};
  Variances& variances = fit.variances.emplace(regression_variances(believed));
  variances.differences =
      find_differences(with_baselines(regression, own), credible.sites);
  if (leashed_.held) {
    raise_to_votes(believed, variances);
    fit.pulling = leashed_.pulling;
    fit.held_back = regression.map * (pooled_.newton_step(study_) - step);
  }
  if (session_.aggregator.shape() == Shape::kOther) {
    apply_aggregator(
        session_.aggregator,
        collect(pooled_.sites,
                [&](Index j) { return study_.sites[j].information + 1e-100; }),
        fit);
  }
  fit.pull = site_pulls(regression);
  fit.evidence = regression_evidence(regression, own);
  if (!model_.loss.quadratic) {
    fit.evidence.stride = site_strides(regression, session_.profiles.counts);
  }
  fit.aliased = pooled_.factor.aliased();
  fit.collinear = Factor(pooled_.curvature, 1e-8).aliased();
  fit.sums = keep_sums(regression);
  if (session_.has_baselines()) {
    fit.baselines = fit_baselines(study_, pooled_, theta, step,
                                  session_.profiles.proportions);
  }
  describe(regression, own, theta, fit);
}

}  // namespace vrmom
