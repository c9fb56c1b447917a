#include "core/method/column_scales.h"
#include "core/method/conclude.h"
#include "core/method/lambda_path.h"
#include "core/method/methods.h"
#include "core/method/stall.h"
#include "core/method/step_back.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

constexpr double kLeastDamping = 0.02;

// The penalized surrogate along a warm-started path. The master's curvature may
// be singular, so a proximal term is added; it does not move the fixed points.
class PenalizedMethod : public Method {
 public:
  PenalizedMethod(Session& session, PenaltySpec spec)
      : Method(session), spec_(std::move(spec)), path_(spec_.lambdas) {
    theta_ = session.start(true, false).theta;
  }

  Request request() const override {
    Request request = session_.request_at(theta_);
    request.moments = !session_.model.loss.quadratic || gradient_.size() == 0;
    return request;
  }

  Step advance(Messages messages) override {
    if (session_.any_outside(messages) &&
        steps_back(kInfinity, messages[session_.master].outside)) {
      return {kInfinity, Outcome::kUnsettled};
    }
    session_.drop_outside(messages);
    rows_ = session_.counted_rows();
    if (request().moments) {
      columns_ = find_column_scales(session_, messages, rows_);
    }
    if (recenter()) return {kInfinity, Outcome::kUnsettled};
    const Message& master = messages[session_.master];
    dispersion_ =
        std::max({master.score_squares / std::max(master.curvature_sum, 1e-200),
                  session_.model.loss.least_dispersion, 1e-200});
    const Vector sigma = (dispersion_ * columns_.curvature).cwiseSqrt();
    screen(messages, sigma);
    Vector gradient =
        session_.aggregator.combine(session_.gather(messages, rows_, sigma));
    gradient = (columns_.curvature.array() > 0).select(gradient, 0);
    const double overshoot = overshoot_of(gradient);
    adapt_damping(gradient, master);
    if (steps_back(bounded(overshoot), false)) {
      return {kInfinity, Outcome::kUnsettled};
    }
    gradient_ = gradient;
    const bool at_target = lower_lambda(messages);
    solve();
    return judge(at_target);
  }

  void conclude(Fit& fit) override {
    if (fit.outcome != Outcome::kConverged) path_.record(fit.coefficients);
    path_.conclude(fit);
    fit.dispersion = dispersion_;
    fit.weight = rows_.cwiseQuotient(session_.roster.rows);
    report(session_, verdict_, fit);
  }

 private:
  Vector penalty_scale() const { return spec_.scale(session_, columns_); }

  void screen(const Messages& messages, const Vector& sigma) {
    SiteEstimates estimates(sigma.size(), rows_.size());
    estimates.least.setOnes();
    Indices candidates;
    for (const Index j : session_.roster.answering()) {
      if (messages[j].outside) continue;
      for (Index k = 0; k < sigma.size(); ++k) {
        if (!(sigma[k] > 0)) continue;
        estimates.value(k, j) = bounded(messages[j].gradient[k] / sigma[k]);
        estimates.unit(k, j) = square(columns_.allowance(k, j)) / rows_[j];
        estimates.noise(k, j) =
            columns_.noise(k, j) / square(sigma[k]) / rows_[j];
      }
      candidates.push_back(j);
      // Once the path has arrived exclusions stand, so that rounds cannot
      // cycle.
      if (path_.rounds_at_target() < 3) {
        session_.roster.mark(j, Status::kUsed, "");
      }
    }
    verdict_ =
        screen_coordinates(estimates, candidates, session_.control.alike);
    session_.exclude_flagged(verdict_, candidates);
  }

  // Columns start centered at the master's means. If those are far from the
  // others', slopes are tangled with the intercept, and the median of the
  // gradients can be zero where their mean is not.
  bool recenter() {
    if (session_.shared.round > 1 || !session_.control.intercept ||
        session_.control.max_rounds == 1 ||
        (columns_.mean.array().abs() <= 0.5 * columns_.sd.array()).all()) {
      return false;
    }
    theta_[0] += columns_.mean.dot(theta_);
    session_.shared.center += columns_.mean;
    return true;
  }

  // The curvature that the last step met, over what it was solved with. Above 2
  // the loss rose. Squared loss forgives that, and a short step measures noise.
  double overshoot_of(const Vector& gradient) const {
    if (session_.model.loss.quadratic || step_.size() == 0 || !long_step_)
      return 0;
    return step_.dot(gradient - gradient_) / solved_energy_;
  }

  bool steps_back(double excess, bool certain) {
    const double share =
        step_.size() == 0 ? 1 : step_back_.share_to_keep(excess, certain);
    if (share == 1) return false;
    theta_ -= (1 - share) * step_;
    step_ *= share;
    master_energy_ *= square(share);
    // A share of the step is right if the curvature is that much greater.
    solved_energy_ *= share;
    return true;
  }

  // Raises the damping if the last step met more curvature than the master has.
  void adapt_damping(const Vector& gradient, const Message& master) {
    if (gradient_.size() == 0) {
      damping_ =
          std::min(1.0, static_cast<double>(session_.width()) / master.rows) +
          kLeastDamping;
    }
    if (step_.size() == 0) return;
    const double length = step_.cwiseAbs2().dot(columns_.curvature);
    if (!(length > 0)) return;
    const double missing =
        (step_.dot(gradient - gradient_) - master_energy_) / length;
    damping_ = std::max(
        {0.7 * damping_, std::min(missing, 10 * damping_ + 1), kLeastDamping});
  }

  bool lower_lambda(const Messages& messages) {
    if (!path_.has_started()) {
      const Vector scale = penalty_scale();
      path_.start((scale.array() > 0)
                      .select(gradient_.cwiseAbs().cwiseQuotient(scale), 0)
                      .maxCoeff());
    }
    return path_.lower(chosen_lambda(session_, messages, spec_, columns_));
  }

  void solve() {
    Request request = session_.request_at(theta_);
    request.task = Task::kSurrogate;
    request.gradient = gradient_;
    const Vector stretch =
        (columns_.sd.array() > 0)
            .select(columns_.curvature.array() /
                        (loss_unit(session_, columns_) * columns_.sd.array())
                            .square(),
                    0);
    const Vector damping = damping_ * columns_.curvature + columns_.shortfall;
    request.penalty = {spec_.kind,      path_.lambda(), spec_.gamma,
                       penalty_scale(), stretch,        damping};
    // A column with no curvature anywhere stays at zero.
    request.penalty.damping =
        (columns_.curvature.array() > 0).select(request.penalty.damping, 1e200);
    const Message solved = session_.ask_master(request);
    if (solved.outside) throw Error("diverged", "The penalized fit diverged.");
    step_ = solved.theta - theta_;
    master_energy_ = solved.loss + step_.cwiseAbs2().dot(columns_.shortfall);
    solved_energy_ = solved.loss + step_.cwiseAbs2().dot(damping);
    long_step_ = solved_energy_ * rows_.sum() > square(kSettled) * dispersion_;
    theta_ = solved.theta;
  }

  Step judge(bool at_target) {
    const Vector in_errors = step_.cwiseProduct(
        (columns_.curvature * (rows_.sum() / dispersion_)).cwiseSqrt());
    const double errors = (1 + damping_) * in_errors.cwiseAbs().maxCoeff();
    const double size = spec_.paper_rule
                            ? square(1 + damping_) * step_.squaredNorm() /
                                  std::max(theta_.squaredNorm(), 1e-300)
                            : errors;
    if (!at_target) stall_.reset();
    const bool stalled =
        at_target && stall_.has_stalled(in_errors, errors) &&
        errors < (session_.aggregator.shape() == Shape::kLinear ? 1e-6 : 1);
    if (!at_target || (size > session_.control.tol && !stalled)) {
      return {size, Outcome::kUnsettled};
    }
    path_.record(session_.uncentered(theta_));
    return {size,
            path_.is_complete() ? Outcome::kConverged : Outcome::kUnsettled};
  }

  PenaltySpec spec_;
  LambdaPath path_;
  StallWatch stall_;
  ColumnScales columns_;
  Verdict verdict_;
  Vector rows_;
  Vector gradient_;
  Vector step_;
  double master_energy_ = 0;  // of the last step, without the damping
  double solved_energy_ = 0;  // and with it
  bool long_step_ = false;
  StepBack step_back_{session_.control.max_rounds};
  double dispersion_ = 1;
  double damping_ = 1;
};

}  // namespace

std::unique_ptr<Method> penalized_method(Session& session,
                                         const PenaltySpec& spec) {
  return std::make_unique<PenalizedMethod>(session, spec);
}

}  // namespace vrmom
