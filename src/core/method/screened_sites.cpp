#include "core/method/screened_sites.h"

#include "core/inference/regression.h"
#include "core/method/conclude.h"
#include "core/parallel.h"
#include "core/screen/claims.h"
#include "core/screen/consistency.h"
#include "core/screen/findings/baselines.h"

namespace vrmom {
namespace {

// A site left with less than this share of its weight is as good as excluded.
constexpr double kLeastShare = 0.01;

}  // namespace

ScreenedSites::ScreenedSites(Session& session)
    : session_(session),
      columns_(all_indices(session.width())),
      exclusions_(session.roster.size(), 0) {
  study_.threads = session.control.threads;
  forget();
}

void ScreenedSites::forget() {
  study_.sites.assign(session_.roster.size(), SiteSums());
  study_.live.clear();
  pooled_ = PooledSums();
}

void ScreenedSites::turn_to(Indices columns) {
  columns_ = std::move(columns);
  exclusions_.assign(exclusions_.size(), 0);
  forget();
}

bool ScreenedSites::has_spread() const {
  return is_pooled() && study_.sites[pooled_.sites[0]].spread.size() > 0;
}

Indices ScreenedSites::used() const {
  return those(study_.live, [&](Index j) {
    return session_.roster.status[j] == Status::kUsed;
  });
}

// A site that its own baseline explains in full has nothing to vote with.
Indices ScreenedSites::voters() const {
  Indices sites = session_.roster.unbarred(study_.live);
  if (!session_.has_baselines()) return sites;
  const Indices informed = those(sites, [&](Index j) {
    const SiteSums& site = study_.sites[j];
    return site.rank > 0 || !site.gradient.isZero(0) || !site.spread.isZero(0);
  });
  return informed.empty() ? sites : informed;
}

void ScreenedSites::hold(Messages messages) {
  const Indices sites = session_.roster.answering();
  changed_ = std::any_of(sites.begin(), sites.end(), [&](Index j) {
    return messages[j].curvature.size() + messages[j].spread.size() > 0;
  });
  parallel_for(length(sites), changed_ ? study_.threads : 1, [&](Index i) {
    const Index j = sites[i];
    if (messages[j].outside) {
      study_.sites[j] = SiteSums();
    } else {
      study_.sites[j].update(std::move(messages[j]), session_.shared.trials,
                             session_.profiles.response_varies(j),
                             session_.model.own_baseline);
    }
  });
  study_.live = those(
      sites, [&](Index j) { return study_.sites[j].curvature.size() > 0; });
  changed_ = changed_ || used() != pooled_.sites;
}

FittedSites ScreenedSites::fitted_sites(const Vector& theta) const {
  return {study_, session_.roster.unbarred(study_.live), center_,
          theta + center_, session_.control.intercept};
}

void ScreenedSites::screen(const Vector& theta) {
  if (!changed_) {
    center_.setZero();
    return;
  }
  const Indices candidates = voters();
  if (candidates.empty())
    throw Error("diverged", "The fit diverged: no site's loss is finite.");
  study_.find_dispersion(
      candidates,
      session_.model.loss.least_dispersion +
          1e-24 * (is_pooled() ? pooled_.energy(theta) / pooled_.units : 0) +
          1e-100);
  if (!session_.trusting()) {
    const Vector shapes = shape_shares(
        study_, candidates, pick(session_.shared.center, columns_),
        session_.control.intercept,
        session_.has_baselines() ? session_.profiles.indicators() : Indices());
    const Vector claims =
        session_.claim_shares(collect(all_indices(study_.size()), [&](Index j) {
          return study_.sites[j].information;
        }));
    for (Index i = 0; i < shapes.size(); ++i) {
      study_.sites[candidates[i]].weight = shapes[i] * claims[candidates[i]];
    }
  }
  center_ = vote_center(study_, candidates, true);
  SiteEstimates estimates = sequential_estimates(study_, center_);
  verdict_ = screen_sites(estimates, candidates);
  if (verdict_.passed(candidates) != candidates) {
    // Liars drag even a median; the sites that passed are free of the far ones.
    center_ = vote_center(study_, verdict_.passed(candidates), false);
    verdict_ = screen_sites(sequential_estimates(study_, center_), candidates);
  }
  for (const Index j :
       without(find_adrift(study_, candidates, center_), verdict_.far)) {
    verdict_.far.insert(
        std::lower_bound(verdict_.far.begin(), verdict_.far.end(), j), j);
    verdict_.distance[j] = kInfinity;
  }
  reversed_.clear();
  if (!session_.split) find_reversed_response(fitted_sites(theta), reversed_);
  if (session_.model.own_baseline == OwnBaseline::kHazard) {
    find_reversed_events(fitted_sites(theta), reversed_);
  }
  if (session_.screens()) apply_verdict(candidates);
  if (!used().empty()) pooled_ = PooledSums(study_, used());
}

void ScreenedSites::apply_verdict(const Indices& candidates) {
  Roster& roster = session_.roster;
  for (const Index j : candidates) {
    std::string reason = verdict_.flags(j) ? verdict_.reason(j) : "";
    if (study_.sites[j].weight < kLeastShare) {
      reason = "its columns, curvature or size are on a far larger scale";
    }
    for (const Finding& finding : reversed_) {
      if (finding.site == j && finding.excludes)
        reason = "its response is reversed";
    }
    if (session_.is_trusted(j)) continue;
    if (!reason.empty()) {
      if (roster.status[j] == Status::kUsed &&
          study_.sites[j].spread.size() > 0)
        ++exclusions_[j];
      roster.mark(j, Status::kExcluded, reason);
    } else if (exclusions_[j] < 2) {
      // A site returns once at most, so that the rounds cannot cycle.
      roster.mark(j, Status::kUsed, "");
    }
  }
}

double ScreenedSites::excess_curvature(const Messages& messages,
                                       const Vector& move) const {
  double rise = 0;
  double linear = 0;
  for (const Index j : pooled_.sites) {
    if (messages[j].gradient.size() == 0) continue;
    const SiteSums& site = study_.sites[j];
    rise += site.weight *
            (messages[j].rows * bounded(messages[j].loss) - site.loss);
    linear += site.weight * site.gradient.dot(move);
  }
  // Moving away from a corrupted site raises the loss too, but as foretold.
  return std::min(rise, rise - linear) > 0
             ? bounded(2 * (rise - linear) / pooled_.energy(move))
             : 1;
}

void ScreenedSites::bar_inconsistent(const Messages& messages,
                                     const Vector& theta, const Vector& move) {
  for (const Index j : find_inconsistent(study_, pooled_, messages,
                                         session_.model.loss, theta, move)) {
    if (session_.is_trusted(j) || messages[j].outside) continue;
    session_.roster.bar(j, "its messages contradict one another");
  }
}

Vector ScreenedSites::row_scales() const {
  if (session_.trusting()) return {};
  const Vector& center = session_.shared.center;
  Vector scales = Vector::Ones(center.size());
  const auto& profiles = session_.profiles.sites;
  const Indices sites =
      those(pooled_.sites, [&](Index j) { return !profiles[j].empty(); });
  for (Index k = session_.control.intercept ? 1 : 0;
       k < scales.size() && !sites.empty(); ++k) {
    const Vector weights =
        collect(sites, [&](Index j) { return study_.sites[j].weights; });
    const auto field = [&](int which) -> Eigen::ArrayXd {
      return collect(sites,
                     [&](Index j) { return profiles[j].columns(k, which); });
    };
    Eigen::ArrayXd offset = field(Profile::kMean);
    if (session_.control.intercept)
      offset -= weights.dot(offset.matrix()) / weights.sum();
    if (session_.has_baselines()) offset.setZero();
    const Eigen::ArrayXd variance = field(Profile::kVariance);
    const Eigen::ArrayXd fourth =
        field(Profile::kFourth) +
        offset * (4 * field(Profile::kThird) +
                  offset * (6 * variance + offset.square()));
    scales[k] = weights.dot(fourth.matrix()) /
                weights.dot((variance + offset.square()).matrix());
  }
  return scales;
}

void ScreenedSites::add_findings(const Vector& theta) {
  if (session_.split) return;
  const FittedSites fitted = fitted_sites(theta);
  if (own_.coordinates() == 0) {
    own_ = own_estimates(study_, fitted.step, fitted.intercept);
  } else {
    move_own_estimates(study_, fitted.step, fitted.intercept, own_);
  }
  const SiteEstimates& own = own_;
  Findings found = reversed_;
  find_reversed_terms(fitted, own, found);
  find_rate(fitted, own, session_.profiles, found);
  const Indices flagged = without(
      fitted.sites, those(used(), [&](Index j) { return !verdict_.flags(j); }));
  find_effects(own, fitted.theta, without(fitted.sites, flagged), flagged,
               found);
  if (session_.model.own_baseline == OwnBaseline::kIntercept) {
    find_odd_intercepts(fitted, session_.profiles, found);
  } else if (session_.has_baselines()) {
    find_odd_event_shares(fitted, found);
  }
  if (session_.model.loss.least_dispersion == 0)
    find_spread(fitted, session_.profiles, found);
  // What a site's rows already explain is not said again.
  Findings& known = session_.findings;
  const Findings before = known;
  for (Finding& finding : found) {
    if (finding.column != Finding::kWholeSite) {
      finding.column = finding.column < length(columns_)
                           ? columns_[finding.column]
                           : session_.width();
    }
    const auto same =
        std::find_if(known.begin(), known.end(), [&](const Finding& other) {
          return other.site == finding.site &&
                 other.kind == Finding::Kind::kReversed &&
                 other.column == session_.width();
        });
    if (same != known.end()) {
      same->excludes = same->excludes || finding.excludes;
    } else if (finding.kind != Finding::Kind::kEffect ||
               !has_finding(before, finding.site)) {
      known.push_back(finding);
    }
  }
}

void ScreenedSites::conclude(const Vector& theta, const Vector& step,
                             Fit& fit) {
  if (!is_pooled())
    throw Error("diverged",
                "No parameter was found at which the loss is finite.");
  const bool limited = !session_.trusting();
  const Vector believed =
      limited ? verdict_.spread_share : Vector::Ones(study_.size());
  const bool flags_count = limited && !session_.split;
  fit.dispersion = pearson_dispersion(study_, pooled_, believed, step, limited);
  fit.losses = Vector::Constant(study_.size(), kMissing);
  for (const Index j : study_.live) {
    const SiteSums& site = study_.sites[j];
    fit.losses[j] = site.loss + step.dot(site.gradient_after(step / 2));
  }
  const FittedRegression fitted{
      study_,
      pooled_,
      step,
      session_.uncentering(),
      those(pooled_.sites,
            [&](Index j) {
              return !flags_count || !verdict_.flags(j) ||
                     session_.is_trusted(j);
            }),
      believed,
      session_.control.intercept,
      session_.control.fixed_dispersion ? 1 : fit.dispersion};
  own_ = own_estimates(study_, step, fitted.intercept);
  RegressionInference inference = infer_regression(fitted, own_, row_scales());
  fit.variances = std::move(inference.variances);
  fit.pull = std::move(inference.pull);
  fit.support = std::move(inference.support);
  if (session_.aggregator.shape() == Shape::kOther) {
    apply_aggregator(
        session_.aggregator,
        collect(pooled_.sites,
                [&](Index j) { return study_.sites[j].information + 1e-100; }),
        fit);
  }
  fit.evidence = regression_evidence(fitted);
  if (!session_.model.loss.quadratic) {
    fit.evidence.stride = site_strides(fitted, session_.profiles.counts);
  }
  fit.aliased = pooled_.factor.aliased();
  if (session_.has_baselines()) {
    fit.baselines = fit_baselines(study_, pooled_, theta, step,
                                  session_.profiles.proportions);
  }
  describe(theta - step, fit);
}

void ScreenedSites::describe(const Vector& theta, Fit& fit) {
  fit.weight = collect(all_indices(study_.size()),
                       [&](Index j) { return study_.sites[j].weight; });
  if (!session_.split) report(session_, verdict_, fit);
  const Indices candidates = voters();
  center_ = vote_center(study_, verdict_.passed(candidates),
                        verdict_.passed(candidates) == candidates);
  add_findings(theta);
}

}  // namespace vrmom
