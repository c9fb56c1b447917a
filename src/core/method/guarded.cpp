#include "core/method/forecast.h"
#include "core/method/methods.h"
#include "core/method/screened_sites.h"
#include "core/method/step_back.h"
#include "core/screen/rules.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// The rate at which Newton's steps shrink until they show their own. It bears
// only on what a round costs.
constexpr double kLeastRate = 0.1;

// Decides what to ask for, when to step back, and when to stop.
class GuardedMethod : public Method {
 public:
  explicit GuardedMethod(Session& session) : Method(session), sites_(session) {
    const Message start = session.start(true, true);
    theta_ = start.theta;
    if (start.outside && !session.model.loss.quadratic) restart_cold();
  }

  Request request() const override {
    Request request = session_.request_at(theta_);
    request.profile = session_.shared.round == session_.control.profile_round;
    request.cold = cold_;
    request.spread =
        !cold_ && (next_ == Round::kMayBeLast ||
                   session_.shared.round >= session_.control.max_rounds);
    request.curvature = session_.model.loss.quadratic
                            ? !sites_.is_pooled()
                            : request.spread || next_ != Round::kGradientOnly;
    return request;
  }

  Step advance(Messages messages) override {
    const Step again{last_size_, Outcome::kUnsettled};
    if (has_empty_category(messages)) {
      return {last_size_, Outcome::kTooFewSites};
    }
    const bool has_spread = request().spread;
    // The loop may have changed Huber's scale, and so the loss.
    const bool scale_moved = session_.model.loss.needs_scale &&
                             session_.shared.scale != asked_scale_;
    asked_scale_ = session_.shared.scale;
    // An opening is no site's guess, and is exact only for a quadratic loss.
    const bool opening = session_.control.opened && session_.shared.round == 1;
    if (!opening) session_.bar_overflowing(messages);
    if ((!opening && gives_up_start(messages)) || steps_back(messages)) {
      comparable_ = comparable_ && !scale_moved;
      return again;
    }
    // A site that found no fit of its own joins in the next round.
    if (!opening || session_.model.loss.quadratic)
      session_.drop_outside(messages);
    if (session_.screens() && comparable_) {
      sites_.bar_inconsistent(messages, theta_, theta_ - from_);
    }
    sites_.hold(std::move(messages));
    if (!session_.roster.is_majority(
            session_.roster.unbarred(session_.roster.answering()))) {
      return {last_size_, Outcome::kTooFewSites};
    }
    sites_.screen(theta_);
    if (!sites_.is_pooled()) return {last_size_, Outcome::kTooFewSites};
    if (first_curvature_.size() == 0 && !cold_ &&
        !session_.model.loss.quadratic && session_.control.max_rounds > 1 &&
        !opening && is_poor_start()) {
      restart_cold();
      return again;
    }
    step_ = damped(sites_.step());
    if (!step_.allFinite()) {
      throw Error("diverged", "The fit diverged: a step was not finite.");
    }
    if (first_curvature_.size() == 0)
      first_curvature_ = sites_.pooled().curvature;
    comparable_ =
        !cold_ && !scale_moved && (!opening || session_.model.loss.quadratic);
    cold_ = false;
    from_ = theta_;
    theta_ += step_;
    fold_aliased();
    return judge(has_spread);
  }

  void conclude(Fit& fit) override {
    sites_.conclude(from_ + step_, step_, fit);
  }

 private:
  // The spread is needed only at the estimate, and so in the last round. Just
  // before that, the curvature that is held may serve again.
  enum class Round { kUsual, kGradientOnly, kMayBeLast };

  // glm()'s first step needs no good parameter, so it is the way out of a bad
  // one.
  void restart_cold() {
    cold_ = was_cold_ = true;
    comparable_ = false;
    next_ = Round::kUsual;
    sites_.forget();
    first_curvature_ = Matrix();
  }

  // The start is one site's guess. It is given up if the columns' center is far
  // from the others', or if a loss is not finite there.
  bool gives_up_start(const Messages& messages) {
    if (sites_.is_pooled() || session_.control.max_rounds == 1) return false;
    const bool quadratic = session_.model.loss.quadratic;
    if ((session_.shared.round == 1 && session_.recenter(theta_)) ||
        (!cold_ && !quadratic && session_.any_outside(messages))) {
      restart_cold();
      cold_ = !quadratic;
      return true;
    }
    return false;
  }

  // A category that no used site has leaves the loss without a minimum, and R
  // starts again without it. The first screen alone is not relied on for that.
  bool has_empty_category(const Messages& messages) {
    return sites_.is_pooled() &&
           session_.profiles.lack_a_category(session_.roster.used()) &&
           (++rounds_lacking_ > 1 || session_.any_outside(messages));
  }

  // The root mean square by which a step moves the linear predictor: in
  // residual SDs, if those set its scale.
  double predictor_move(const Vector& step) const {
    const PooledSums& pooled = sites_.pooled();
    const bool own_scale = session_.model.loss.least_dispersion == 0 &&
                           session_.model.response == Response::kContinuous;
    return std::sqrt(pooled.energy(step) /
                     (own_scale ? pooled.units * sites_.study().dispersion
                                : pooled.information));
  }

  // The start was the fit of a site that is at fault, or Newton's step from it
  // is too long for one curvature.
  bool is_poor_start() const {
    const PooledSums& pooled = sites_.pooled();
    return applies(Rule::kPoorStart) &&
           (!contains(pooled.sites, session_.master) ||
            predictor_move(pooled.newton_step(sites_.study())) > kPoorStart);
  }

  double excess_curvature(const Messages& messages) const {
    if (session_.any_outside(messages)) return kInfinity;
    if (!comparable_ || last_size_ <= kSettled) return 1;
    return sites_.excess_curvature(messages, theta_ - from_);
  }

  bool steps_back(const Messages& messages) {
    if (session_.model.loss.quadratic || !sites_.is_pooled()) return false;
    const double share = step_back_.share_to_keep(excess_curvature(messages));
    if (share == 1) return false;
    if (step_back_.in_row() > 1 && !was_cold_) {
      theta_ = from_;
      restart_cold();
    } else {
      step_ = share * (theta_ - from_);
      theta_ = from_ + step_;
    }
    return true;
  }

  // On its leash the estimate rests on medians, whose kinks can make the steps
  // swing to and fro.
  Vector damped(const Vector& step) {
    if (!sites_.is_held() || !comparable_) return step;
    const Vector last = multiply(sites_.pooled().curvature, step_);
    if (-step.dot(last) > step_.dot(last) / 2) damping_ /= 2;
    return damping_ * step;
  }

  // Moves the part of aliased columns to the columns that explain them.
  void fold_aliased() {
    const PooledSums& pooled = sites_.pooled();
    if (pick(theta_, pooled.factor.aliased()).isZero(0)) return;
    theta_ = pooled.factor.solve(multiply(pooled.curvature, theta_));
  }

  // The larger of the worst coefficient's move and the root mean square.
  double standard_errors(const Vector& move) const {
    const PooledSums& pooled = sites_.pooled();
    double largest =
        pooled.energy(move) / static_cast<double>(pooled.factor.rank());
    for (const Index k : pooled.factor.active()) {
      largest = std::max(largest, square(move[k]) / pooled.inverse(k, k));
    }
    return std::sqrt(largest / sites_.study().dispersion);
  }

  // Newton's next step is this one, times what it moved, times a rate that the
  // last step has shown. An old curvature errs by that share of a step too.
  Round foresee(double size, double left, double moved) const {
    const double rate = std::max(size / (last_size_ * last_moved_), kLeastRate);
    const double share = rate * std::min(moved, 1.0);
    const double tol = session_.control.tol;
    if (next_ == Round::kGradientOnly || left * share <= tol) {
      return Round::kMayBeLast;
    }
    const bool reuses =
        comparable_ && last_size_ < kInfinity && left * square(share) <= tol;
    return reuses ? Round::kGradientOnly : Round::kUsual;
  }

  // Standard errors come from the sums of the last round, so the rounds end
  // only on a small step from a round that has them all.
  Step judge(bool has_spread) {
    const PooledSums& pooled = sites_.pooled();
    const Control& control = session_.control;
    const double size = standard_errors(step_);
    const double energy = pooled.energy(step_);
    const double moved = predictor_move(step_);
    const bool stalled = size > 0.5 * last_size_;
    const bool at_rounding =
        energy <= 1e-27 * pooled.energy(theta_) || (stalled && size < 1e-6);
    // A cold start depends on how the rows are grouped, and the standard errors
    // must not.
    const double left = std::max(size, was_cold_ ? 1e3 * moved : 0);
    next_ = session_.model.loss.quadratic || control.opened || at_rounding ||
                    stalled
                ? Round::kMayBeLast
                : foresee(size, left, moved);
    last_size_ = size;
    last_moved_ = moved;
    // Under separation the steps go on while the curvature along them fades.
    if (energy <
            kFaded * std::min(quadratic_form(first_curvature_, step_), 1.0) &&
        !session_.model.loss.needs_scale && !session_.model.loss.quadratic &&
        stalled) {
      return {size, Outcome::kSeparated};
    }
    const bool foreseen =
        session_.control.opened &&
        forecast_.is_last(session_, sites_, step_, size, comparable_);
    const bool done =
        foreseen || (has_spread && (left <= control.tol || at_rounding));
    return {size, done ? Outcome::kConverged : Outcome::kUnsettled};
  }

  ScreenedSites sites_;
  StepBack step_back_{StepBack::kMost};
  Forecast forecast_;
  Matrix first_curvature_;
  Vector from_;  // where the held messages were measured
  Vector step_;  // from there
  double asked_scale_ = session_.shared.scale;
  double damping_ = 1;
  double last_size_ = kInfinity;
  double last_moved_ = 1;
  int rounds_lacking_ = 0;
  bool cold_ = false;
  bool was_cold_ = false;
  bool comparable_ = false;  // the next messages are of the same loss
  Round next_ = Round::kUsual;
};

}  // namespace

std::unique_ptr<Method> guarded_method(Session& session) {
  return std::make_unique<GuardedMethod>(session);
}

}  // namespace vrmom
