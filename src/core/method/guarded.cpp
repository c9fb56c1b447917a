#include "core/math/order.h"
#include "core/method/forecast.h"
#include "core/method/methods.h"
#include "core/method/screened_sites.h"
#include "core/method/step.h"
#include "core/method/step_back.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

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
    request.curvature =
        refresh_ && !(session_.model.loss.quadratic && sites_.is_pooled());
    // At the start the residuals are not yet those of the fit.
    request.spread = refresh_ && !cold_ &&
                     (sites_.is_pooled() || session_.control.max_rounds == 1);
    return request;
  }

  Step advance(Messages messages) override {
    const Step again{last_size_, Outcome::kUnsettled};
    const bool has_spread = request().spread;
    // The loop may have changed Huber's scale, and so the loss.
    const bool scale_moved = session_.model.loss.needs_scale &&
                             session_.shared.scale != asked_scale_;
    asked_scale_ = session_.shared.scale;
    // An opening is no site's guess, and is exact only for a quadratic loss.
    const bool opening = session_.control.opened && session_.shared.round == 1;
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
    solve(refresh_);
    if (first_curvature_.size() == 0)
      first_curvature_ = sites_.pooled().curvature;
    if (has_spread) fresh_at_ = theta_;
    comparable_ =
        !cold_ && !scale_moved && (!opening || session_.model.loss.quadratic);
    cold_ = false;
    from_ = theta_;
    theta_ += step_;
    fold_aliased();
    return judge();
  }

  void conclude(Fit& fit) override {
    sites_.conclude(from_ + step_, step_, fit);
    if (solver_) fit.moved = solver_->moved();
  }

 private:
  // glm()'s first step needs no good parameter, so it is the way out of a bad
  // one.
  void restart_cold() {
    cold_ = was_cold_ = refresh_ = true;
    comparable_ = false;
    sites_.forget();
    first_curvature_ = Matrix();
    fresh_at_ = Vector();
  }

  // The start is one site's guess. It is given up if the columns' center is far
  // from the others', or if most losses rise along its slopes.
  bool gives_up_start(const Messages& messages) {
    if (sites_.is_pooled() || session_.control.max_rounds == 1) return false;
    if (session_.shared.round == 1 && session_.recenter(theta_)) {
      restart_cold();
      cold_ = !session_.model.loss.quadratic;
      return true;
    }
    if (cold_ || session_.model.loss.quadratic) return false;
    const Vector slopes = session_.model.slopes_of(theta_);
    if (!session_.any_outside(messages)) {
      const auto of_sites = [&](const auto& figure) {
        return collect(session_.roster.used(), [&](Index j) {
          return std::fmin(bounded(figure(messages[j])), 1e100);
        });
      };
      const Vector rise = of_sites(
          [&](const Message& site) { return site.gradient.dot(slopes); });
      const Vector bend = of_sites([&](const Message& site) {
        return quadratic_form(site.curvature, slopes);
      });
      const Vector noise = of_sites([](const Message& site) {
        return site.score_squares / site.curvature_sum;
      });
      // A loss that grows exponentially hides its overshoot in its curvature,
      // so the overshoot is also measured in the linear predictor.
      const Vector reach = of_sites([&](const Message& site) {
        return std::sqrt(site.curvature_sum *
                         std::abs(quadratic_form(site.curvature, slopes)));
      });
      const double slack = session_.model.loss.needs_scale
                               ? median(bend)
                               : std::min(median(bend), median(reach));
      // A sound start's slopes overshoot by a part of themselves, or by little.
      if ((session_.trusting() ? rise.mean() : median(rise)) <=
          (slack + median(noise) / 2) / 2)
        return false;
    }
    restart_cold();
    return true;
  }

  // The start was the fit of a site that is at fault, or Newton's step from it
  // would move the log odds or rates by over 1, too far for one curvature.
  bool is_poor_start() const {
    const PooledSums& pooled = sites_.pooled();
    if (!contains(pooled.sites, session_.master)) return true;
    return session_.profiles.counts &&
           pooled.energy(pooled.newton_step(sites_.study())) >
               pooled.information;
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

  void solve(bool fresh) {
    if (session_.split) {
      step_ = sites_.pooled().newton_step(sites_.study());
    } else {
      if (fresh || solved_for_ != sites_.pooled().sites) {
        solver_.emplace(session_, sites_.study(), sites_.pooled());
        solved_for_ = sites_.pooled().sites;
      }
      step_ = solver_->solve(sites_.center());
    }
    if (!step_.allFinite())
      throw Error("diverged", "The fit diverged: a step was not finite.");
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

  bool is_stale() const {
    const Vector move = theta_ - fresh_at_;
    const double residuals =
        std::sqrt(sites_.pooled().energy(move) /
                  (sites_.study().dispersion * sites_.pooled().units));
    return std::max(standard_errors(move) / kStaleErrors,
                    residuals / kStaleResiduals) > session_.control.tol;
  }

  Step judge() {
    const PooledSums& pooled = sites_.pooled();
    const double tol = session_.control.tol;
    const double size = standard_errors(step_);
    const double energy = pooled.energy(step_);
    const bool stalled = size > 0.5 * last_size_;
    const bool at_rounding =
        energy <= 1e-27 * pooled.energy(theta_) || (stalled && size < 1e-6);
    const bool stale = fresh_at_.size() == 0 || (!at_rounding && is_stale());
    refresh_ = stale || !comparable_ || session_.control.opened ||
               (stalled && size > tol && !session_.model.loss.quadratic);
    last_size_ = size;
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
    const bool done = foreseen || (!stale && (size <= tol || at_rounding));
    return {size, done ? Outcome::kConverged : Outcome::kUnsettled};
  }

  ScreenedSites sites_;
  std::optional<StepSolver> solver_;
  Indices solved_for_;
  StepBack step_back_{StepBack::kMost};
  Forecast forecast_;
  Matrix first_curvature_;
  Vector from_;      // where the held messages were measured
  Vector step_;      // from there
  Vector fresh_at_;  // where their spread was measured
  double asked_scale_ = session_.shared.scale;
  double last_size_ = kInfinity;
  bool cold_ = false;
  bool was_cold_ = false;
  bool comparable_ = false;  // the next messages are of the same loss
  bool refresh_ = true;
};

}  // namespace

std::unique_ptr<Method> guarded_method(Session& session) {
  return std::make_unique<GuardedMethod>(session);
}

}  // namespace vrmom
