#include "core/method/screened_sites.h"

#include <utility>

#include "core/method/step.h"
#include "core/parallel.h"
#include "core/screen/claims.h"
#include "core/screen/consistency.h"
#include "core/screen/rules.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// In standard errors. Only an estimate that rests on the center needs more.
constexpr double kRoughCenter = 0.01;

}  // namespace

ScreenedSites::ScreenedSites(Session& session) : session_(session) {
  study_.threads = session.control.threads;
  study_.counts = session.model.response != Response::kContinuous;
  turn_to(all_indices(session.width()));
}

void ScreenedSites::forget() {
  study_.sites.assign(session_.roster.size(), SiteSums());
  study_.live.clear();
  pooled_ = PooledSums();
  votes_ = Votes();
  voted_.clear();
}

void ScreenedSites::turn_to(Indices columns) {
  columns_ = std::move(columns);
  model_ = session_.model;
  model_.parameters.clear();
  for (const Index k : columns_) {
    model_.parameters.push_back(session_.model.parameters[k]);
  }
  study_.slopes = model_.having(Role::kSlope);
  study_.baselines = without(all_indices(model_.size()), study_.slopes);
  exclusions_.assign(session_.roster.size(), 0);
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
  if (sites != study_.live ||
      std::any_of(sites.begin(), sites.end(), [&](Index j) {
        return messages[j].outside || messages[j].curvature.size() > 0;
      })) {
    voted_.clear();
  }
  parallel_for(length(sites), study_.threads, [&](Index i) {
    const Index j = sites[i];
    if (messages[j].outside) {
      study_.sites[j] = SiteSums();
    } else {
      study_.sites[j].update(std::move(messages[j]), session_.shared.trials,
                             session_.profiles.response_varies(j),
                             model_.own_baseline, study_.baselines);
    }
  });
  study_.live = those(
      sites, [&](Index j) { return study_.sites[j].curvature.size() > 0; });
}

FittedSites ScreenedSites::fitted_sites(const Vector& theta) const {
  return {study_,
          votes_,
          model_,
          session_.profiles,
          session_.roster.unbarred(study_.live),
          standard_,
          center_,
          theta + center_};
}

void ScreenedSites::screen(const Vector& theta) {
  const Indices candidates = voters();
  if (candidates.empty()) {
    throw Error("diverged", "The fit diverged: no site's loss is finite.");
  }
  study_.find_dispersion(
      candidates,
      model_.loss.least_dispersion +
          1e-24 * (is_pooled() ? pooled_.energy(theta) / pooled_.units : 0) +
          1e-100);
  weigh(candidates);
  Indices overwhelming = find_overwhelming(study_, candidates);
  if (2 * length(overwhelming) >= length(candidates)) overwhelming.clear();
  // A site that is under suspicion does not vouch for itself.
  const Indices sound = without(candidates, overwhelming);
  const Indices unsuspected =
      those(sound, [&](Index j) { return !has_fault(session_.findings, j); });
  compare(2 * length(unsuspected) > length(candidates) ? unsuspected : sound);
  verdict_.overwhelming = overwhelming;
  if (!session_.split) find_faults(theta);
  if (session_.screens()) apply_verdict(candidates);
  if (!used().empty()) pooled_ = PooledSums(study_, used());
}

void ScreenedSites::weigh(const Indices& candidates) {
  const Vector shares =
      session_.claim_shares(collect(all_indices(study_.size()), [&](Index j) {
        return study_.sites[j].information;
      }));
  for (const Index j : candidates) study_.sites[j].weight = shares[j];
}

// A round that may be the last, as one with the spread is, must not depend on
// the path to it. Earlier ones start from the last typical curvature.
void ScreenedSites::take_votes(const Indices& standard) {
  const bool may_be_last = study_.sites[standard[0]].spread.size() > 0;
  if (standard == voted_ && (voted_afresh_ || !may_be_last)) return;
  voted_afresh_ = may_be_last || votes_.factor().rank() < study_.width() ||
                  standard != standard_;
  votes_ = Votes(study_, standard, voted_afresh_ ? Matrix() : votes_.typical());
  voted_ = standard;
}

void ScreenedSites::compare(const Indices& standard) {
  take_votes(standard);
  if (votes_.factor().rank() == 0) {
    throw Error("singular",
                "The loss has no curvature in any column at any site.");
  }
  standard_ = standard;
  center_ = Vector::Zero(study_.width());
  Indices together;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    center_ = votes_.center(study_, standard_, center_, kRoughCenter);
    verdict_ = screen_directions(study_, votes_, center_, standard_,
                                 length(voters()), session_.control.alike);
    // A group is seen only beside the sites that it stands apart from.
    verdict_.together = together = merged(together, verdict_.together);
    const Indices passed = verdict_.passed(standard);
    if (passed == standard_ || 2 * length(passed) <= length(standard)) break;
    standard_ = passed;
  }
}

// A site whose rows cannot be right is odd in many ways, and none is news.
Indices ScreenedSites::unexplained(const Indices& sites) const {
  const Findings& found = session_.findings;
  return those(sites, [&](Index j) {
    return std::none_of(found.begin(), found.end(), [&](const Finding& one) {
      return one.site == j && one.excludes &&
             one.kind < Finding::Kind::kReversed;
    });
  });
}

void ScreenedSites::find_faults(const Vector& theta) {
  FittedSites fitted = fitted_sites(theta);
  for (Finding& finding : session_.findings) {
    if (!finding.fault || !contains(fitted.sites, finding.site)) continue;
    const bool is_copy = finding.kind == Finding::Kind::kDuplicate &&
                         finding.other != Finding::kNone;
    finding.excludes = (finding.excludes && effects_stand_ && !is_copy) ||
                       has_consequence(fitted, finding) ||
                       (verdict_.flags(finding.site) && !is_copy);
    // What one site claims must not exclude another.
    if (is_copy && session_.control.claimed_sizes) {
      finding.tentative = !std::exchange(finding.excludes, false);
    }
  }
  // Far from a site's own fit, the sums of a curved loss can hide an effect
  // again. One that showed at a mere starting guess is judged afresh.
  effects_stand_ =
      !model_.loss.quadratic && (is_pooled() || session_.control.opened);
  fitted.sites = unexplained(fitted.sites);
  reversed_.clear();
  find_reversed_slopes(fitted, reversed_);
  if (model_.own_baseline == OwnBaseline::kHazard) {
    find_reversed_events(fitted, reversed_);
  }
  if (session_.control.judges_baselines && !std::isnan(verdict_.cutoff)) {
    const Coordinate line = fitted.baselines();
    const LineLimits limits(line, false);
    for (const Index j : fitted.sites) {
      if (line.own[j] < kInfinity) {
        limits.judge(j, verdict_.cutoff, 0, verdict_);
      }
    }
  }
}

void ScreenedSites::apply_verdict(const Indices& candidates) {
  const std::vector<std::string> reasons =
      session_.reasons(verdict_, reversed_);
  Roster& roster = session_.roster;
  for (const Index j : candidates) {
    if (!reasons[j].empty()) {
      if (roster.status[j] == Status::kUsed &&
          study_.sites[j].spread.size() > 0) {
        ++exclusions_[j];
      }
      roster.mark(j, Status::kExcluded, reasons[j]);
    } else if (exclusions_[j] < 2) {
      // A site returns once at most, so that the rounds cannot cycle.
      roster.mark(j, Status::kUsed, "");
    }
  }
}

Vector ScreenedSites::step() {
  leashed_ = {pooled_.newton_step(study_), false, {}};
  const Shape shape = session_.aggregator.shape();
  if (session_.split || shape == Shape::kLinear ||
      (shape == Shape::kSmooth && session_.control.keeps_all)) {
    return leashed_.step;
  }
  const Control& control = session_.control;
  Vector center =
      pooled_.sites == standard_
          ? center_
          : votes_.center(study_, pooled_.sites, center_, kRoughCenter);
  if (shape == Shape::kOther) {
    return aggregated_step(session_.aggregator, study_, pooled_, center,
                           control.tol);
  }
  leashed_ = leashed_step(study_, pooled_, votes_, center, control.alike);
  if (leashed_.held) {
    center = votes_.center(study_, pooled_.sites, center, control.tol / 100);
    leashed_ = leashed_step(study_, pooled_, votes_, center, control.alike);
  }
  return leashed_.step;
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
  if (!applies(Rule::kContradiction)) return;
  for (const Index j :
       find_inconsistent(study_, pooled_, messages, model_, theta, move)) {
    if (session_.is_kept(j) || messages[j].outside) continue;
    session_.roster.bar(j, "its messages contradict one another");
  }
}

}  // namespace vrmom
