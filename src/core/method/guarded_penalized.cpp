#include <utility>

#include "core/method/admission.h"
#include "core/method/lambda_path.h"
#include "core/method/methods.h"
#include "core/method/penalized_quadratic.h"
#include "core/method/screened_sites.h"
#include "core/method/step_back.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// The guarded method on the active columns, with the penalty in its step. The
// gradient in the other columns serves only to admit them.
class GuardedPenalized : public Method {
 public:
  GuardedPenalized(Session& session, PenaltySpec spec)
      : Method(session),
        spec_(std::move(spec)),
        path_(spec_.lambdas),
        sites_(session),
        active_(session, theta_ = session.start(true, false).theta) {}

  Request request() const override {
    Request request = session_.request_at(theta_);
    request.active = active_.columns();
    request.profile = session_.shared.round == 1;
    request.moments = scales_.sd.size() == 0;
    request.curvature = request.spread = !request.active.empty();
    return request;
  }

  Step advance(Messages messages) override {
    const Step again{kInfinity, Outcome::kUnsettled};
    if (session_.shared.round == 1 && session_.control.max_rounds > 1 &&
        session_.recenter(theta_)) {
      return again;
    }
    session_.bar_overflowing(messages);
    // The loop may have changed Huber's scale, and so the loss.
    const double scale = std::exchange(asked_scale_, session_.shared.scale);
    if (steps_back(messages,
                   !session_.model.loss.needs_scale || scale == held_scale_)) {
      return again;
    }
    held_scale_ = scale;
    session_.drop_outside(messages);
    if (!screen(messages)) return {kInfinity, Outcome::kTooFewSites};
    read_all_columns(messages);
    const double chosen = chosen_lambda(session_, messages, spec_, scales_);
    from_ = theta_;
    const bool at_target = solve(chosen);
    const Vector step = pick(theta_ - from_, active_.columns());
    const double energy = step.size() > 0 ? sites_.pooled().energy(step) : 0;
    // A gradient says little of the other columns until the step is small.
    const bool waiting =
        active_.admit(path_.lambda() * scale_, energy / rows_, theta_);
    return judge(energy, at_target && !waiting);
  }

  void conclude(Fit& fit) override {
    if (fit.outcome != Outcome::kConverged) path_.record(fit.coefficients);
    path_.conclude(fit);
    fit.dispersion = dispersion_;
    fit.weight = Vector::Ones(session_.roster.size());
    if (sites_.is_pooled()) {
      const Vector theta = pick(from_, sites_.columns());
      sites_.describe(theta, Vector::Zero(theta.size()), fit);
    }
  }

 private:
  // The messages, cut down to the first `count` active columns.
  Messages on_active(const Messages& messages, Index count) const {
    const Indices columns(active_.columns().begin(),
                          active_.columns().begin() + count);
    Messages parts = messages;
    for (Message& part : parts) {
      if (part.gradient.size() == 0) continue;
      part.gradient = pick(part.gradient, columns);
      part.curvature.conservativeResize(count, count);
      part.spread.conservativeResize(count, count);
    }
    return parts;
  }

  // Also bars the sites whose gradients belie their last curvature.
  bool steps_back(const Messages& messages, bool comparable) {
    if (!sites_.is_pooled()) return false;
    const Vector move = pick(theta_ - from_, sites_.columns());
    const Messages parts = on_active(messages, move.size());
    double excess = 1;
    if (session_.any_outside(messages)) {
      excess = kInfinity;
    } else if (comparable && last_size_ > kSettled) {
      excess = sites_.excess_curvature(parts, move);
    }
    const double share =
        session_.model.loss.quadratic ? 1 : step_back_.share_to_keep(excess);
    if (share < 1) {
      theta_ = from_ + share * (theta_ - from_);
    } else if (comparable && session_.screens()) {
      sites_.bar_inconsistent(parts, pick(theta_, sites_.columns()), move);
    }
    return share < 1;
  }

  bool screen(const Messages& messages) {
    const Indices& columns = active_.columns();
    const Roster& roster = session_.roster;
    if (!roster.is_majority(roster.unbarred(roster.answering()))) return false;
    if (columns.empty()) return true;
    if (columns != sites_.columns()) sites_.turn_to(columns);
    sites_.hold(on_active(messages, length(columns)));
    sites_.screen(pick(theta_, columns));
    return sites_.is_pooled();
  }

  void read_all_columns(const Messages& messages) {
    Vector rows = session_.roster.rows;
    for (Index j = 0; j < rows.size(); ++j) {
      rows[j] *= sites_.study().sites[j].weight;
    }
    rows_ = pick(rows, session_.roster.used()).sum();
    if (scales_.sd.size() == 0) {
      scales_ = find_column_scales(session_, messages, rows);
      scale_ = spec_.scale(session_, scales_);
    }
    dispersion_ = std::max(session_.model.loss.least_dispersion + 1e-200,
                           session_.usual(messages, [](const Message& site) {
                             return site.score_squares /
                                    std::max(site.curvature_sum, 1e-200);
                           }));
    active_.read(messages, scales_, rows, dispersion_);
    if (!path_.has_started()) path_.start(active_.null_lambda(scale_));
  }

  // Walks lambda to its target on this round's quadratic. Returns whether it
  // was there already.
  bool solve(double chosen) {
    const bool at_target = path_.lower(chosen);
    if (active_.columns().empty()) {
      while (!path_.has_arrived()) path_.lower(chosen);
      return at_target;
    }
    const PooledSums& pooled = sites_.pooled();
    // The gradient whose Newton step is the guarded one.
    const Vector held_back = sites_.step() - pooled.newton_step(sites_.study());
    PenalizedQuadratic problem(
        pooled.curvature / rows_,
        (pooled.gradient(sites_.study()) - pooled.curvature * held_back) /
            rows_,
        pick(theta_, active_.columns()), session_.control.intercept);
    PenaltyTerms penalty = active_penalty();
    const double enough =
        square(session_.control.tol / 100) * dispersion_ / rows_;
    while (true) {
      penalty.lambda = path_.lambda();
      problem.descend(penalty, enough);
      if (path_.has_arrived()) break;
      path_.lower(chosen);
    }
    const Vector solved = problem.theta();
    if (!solved.allFinite()) {
      throw Error("diverged", "The penalized fit diverged.");
    }
    for (Index i = 0; i < solved.size(); ++i) {
      theta_[active_.columns()[i]] = solved[i];
    }
    return at_target;
  }

  PenaltyTerms active_penalty() const {
    const Indices& columns = active_.columns();
    const Matrix& curvature = sites_.pooled().curvature;
    const double unit = loss_unit(session_, scales_);
    const Vector stretch = collect(all_indices(length(columns)), [&](Index i) {
      const double sd = scales_.sd[columns[i]];
      const double mean =
          session_.control.intercept ? scales_.mean[columns[i]] : 0;
      const double about_mean =
          curvature(i, i) +
          mean * (mean * curvature(0, 0) - 2 * curvature(0, i));
      return sd > 0 ? about_mean / rows_ / square(unit * sd) : 0;
    });
    return {spec_.kind, 0, spec_.gamma, pick(scale_, columns), stretch, {}};
  }

  Step judge(double energy, bool is_final) {
    const double size = std::sqrt(energy / dispersion_);
    const bool at_rounding = size > 0.5 * last_size_ && size < 1e-6;
    last_size_ = size;
    if (!is_final || (size > session_.control.tol && !at_rounding)) {
      return {size, Outcome::kUnsettled};
    }
    path_.record(session_.uncentered(theta_));
    return {size,
            path_.is_complete() ? Outcome::kConverged : Outcome::kUnsettled};
  }

  PenaltySpec spec_;
  LambdaPath path_;
  ScreenedSites sites_;
  ActiveSet active_;
  StepBack step_back_{session_.control.max_rounds};
  ColumnScales scales_;
  Vector scale_;  // of each column's penalty
  Vector from_;   // where the held messages were measured
  double asked_scale_ = session_.shared.scale;
  double held_scale_ = kMissing;
  double rows_ = 1;  // of the used sites, as they count
  double dispersion_ = 1;
  double last_size_ = kInfinity;
};

}  // namespace

std::unique_ptr<Method> guarded_penalized_method(Session& session,
                                                 const PenaltySpec& spec) {
  return std::make_unique<GuardedPenalized>(session, spec);
}

}  // namespace vrmom
