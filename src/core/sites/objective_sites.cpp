#include "core/sites/objective_sites.h"

#include "core/math/linalg.h"
#include "core/objective/profile.h"
#include "core/parallel.h"

namespace vrmom {
namespace {

// A fit that takes more steps than this is no start worth having.
constexpr int kMostSteps = 6;
// Nor is one with less than this many rows' worth of information a slope. Small
// sites' profiles bend too much on the way back from it.
constexpr double kRowsPerSlope = 20;

// The site's own slopes, to within a standard error. The message is `outside`
// if they are no good start, and they are zero if there are none.
Message own_fit(Objective& objective, const LossTraits& traits, Index width,
                bool wanted) {
  Message result;
  result.theta = result.center = Vector::Zero(width);
  Request local;
  local.theta = local.center = result.center;
  local.scale = kInfinity;
  local.curvature = local.cold = true;
  bool settled = false;
  double informative_rows = 0;
  for (int steps = 0; wanted && !settled && steps < kMostSteps; ++steps) {
    const Message here = objective.message(local);
    if (here.outside) break;
    const Vector step = -Factor(here.curvature).solve(here.gradient);
    if (!step.allFinite()) break;
    local.theta += step;
    settled = !local.cold &&
              -step.dot(here.gradient) * here.rows * here.curvature_sum <=
                  here.score_squares;
    local.cold = false;
    informative_rows =
        here.rows * std::min(here.curvature_sum / here.weight, 1.0);
  }
  result.outside =
      !settled || informative_rows < kRowsPerSlope * static_cast<double>(width);
  if (settled) result.theta = local.theta;
  if (traits.needs_scale) {
    local.theta = result.theta;
    local.curvature = local.cold = false;
    local.residual_scale = true;
    const double scale = objective.message(local).residual_scale;
    result.residual_scale = scale > 0 ? scale : 1;
  }
  return result;
}

}  // namespace

ObjectiveSites::ObjectiveSites(const Rows& rows, const Partition& partition,
                               Maker make, LossTraits traits, int threads)
    : make_(std::move(make)),
      traits_(traits),
      threads_(traits.thread_safe ? threads : 1),
      objectives_(partition.sizes.size()) {
  if (!partition.together) copy_.emplace(rows, partition, threads);
  const Rows& grouped = copy_ ? copy_->rows() : rows;
  for (Index j = 0; j < length(partition.sizes); ++j) {
    rows_.push_back(grouped.slice(partition.starts[j], partition.sizes[j]));
  }
}

std::vector<Message> ObjectiveSites::ask(const Request& request,
                                         const Indices& asked) {
  if (request.task == Task::kSurrogate || request.moments) {
    throw Error("request",
                "A site with its own baseline serves only the guarded method.");
  }
  std::vector<Message> messages(asked.size());
  parallel_for(length(asked), threads_, [&](Index i) {
    const Rows& rows = rows_[asked[i]];
    std::unique_ptr<Objective>& objective = objectives_[asked[i]];
    if (!objective) objective = make_(rows);
    messages[i] =
        request.task == Task::kStart
            ? own_fit(*objective, traits_, rows.width(), request.local_fit)
            : objective->message(request);
    if (request.profile) messages[i].profile = profile_rows(rows);
  });
  return messages;
}

}  // namespace vrmom
