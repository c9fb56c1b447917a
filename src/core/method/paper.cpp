#include "core/math/linalg.h"
#include "core/method/conclude.h"
#include "core/method/methods.h"

namespace vrmom {
namespace {

const char* const kUseGuarded =
    " The default, method = \"guarded\", does not depend on the master in this "
    "way.";

// The paper's Algorithm 1.
class PaperMethod : public Method {
 public:
  explicit PaperMethod(Session& session) : Method(session) {
    const Message start = session.start(false, true);
    theta_ = start.theta;
    measure_master();
    const Indices aliased = Factor(master_.curvature).aliased();
    if (!aliased.empty()) {
      throw Error("singular",
                  "The master's design is singular: at that site, column `" +
                      session.names[aliased[0]] +
                      "` is explained by the others." + kUseGuarded);
    }
    if (start.outside) {
      throw Error(
          "diverged",
          std::string(
              "The master's own fit diverged, as it does under separation.") +
              kUseGuarded);
    }
    first_curvature_ = master_.curvature;
  }

  Request request() const override { return session_.request_at(theta_); }

  Step advance(Messages messages) override {
    session_.drop_outside(messages);
    rows_ = session_.counted_rows();
    sample_ = session_.gather(
        messages, rows_, master_spread().diagonal().cwiseMax(0).cwiseSqrt());
    gradient_ = session_.aggregator.combine(sample_);
    const Move next = move();
    const double size =
        next.remaining.squaredNorm() / std::max(theta_.squaredNorm(), 1e-300);
    theta_ += next.step;
    watch_growth(next.step);
    measure_master();
    return {size, size <= session_.control.tol ? Outcome::kConverged
                                               : Outcome::kUnsettled};
  }

  void conclude(Fit& fit) override {
    if (fit.outcome != Outcome::kConverged && rises_ >= 5) {
      diverged("its steps keep growing");
    }
    const Factor factor(master_.curvature);
    if (factor.rank() < session_.width()) {
      diverged("the master's curvature became singular");
    }
    const Indices kept = session_.roster.used();
    const Matrix centered = (sample_.values.transpose().colwise() - gradient_)
                                .cwiseMax(-1e100)
                                .cwiseMin(1e100);
    const Matrix solved = factor.solve(centered);
    Matrix offsets = Matrix::Zero(session_.width(), rows_.size());
    for (Index i = 0; i < length(kept); ++i) {
      offsets.col(kept[i]) = -solved.col(i);
    }
    const Matrix inverse = factor.inverse();
    const Matrix spread = master_spread();
    const Matrix within = sandwich(inverse, spread);
    fit.dispersion = master_.score_squares / master_.curvature_sum;
    const Verdict verdict = screen_by_master(session_, offsets, rows_, within,
                                             fit.dispersion * inverse);
    const SiteEstimates estimates =
        common_estimates(offsets, rows_, within.diagonal());
    const double dispersion =
        session_.control.fixed_dispersion ? 1 : fit.dispersion;
    fit.variances = mean_variances(estimates, verdict.passed(kept), rows_,
                                   within / rows_.sum(),
                                   dispersion * inverse / rows_.sum());
    // The aggregator acted on gradients, so its formula applies to theirs.
    Variances& variances = *fit.variances;
    variances.rows = spread / rows_.sum();
    variances.model = dispersion * master_.curvature / rows_.sum();
    variances.added = sandwich(master_.curvature, variances.added);
    apply_aggregator(session_.aggregator, sample_.rows, fit);
    for (Matrix* const part :
         {&variances.rows, &variances.model, &variances.added}) {
      *part = sandwich(inverse, *part);
    }
    describe_weighted(session_, estimates, rows_, fit);
    report(session_, verdict, fit);
  }

 protected:
  struct Move {
    Vector step;
    Vector remaining;  // what the stopping rule measures
  };

  virtual Move move() {
    Request request = session_.request_at(theta_);
    request.task = Task::kSurrogate;
    request.gradient = gradient_;
    const Message solved = session_.ask_master(request);
    if (solved.outside) diverged("the surrogate loss has no minimum");
    return {solved.theta - theta_, solved.theta - theta_};
  }

  Message master_;  // at theta_
  Vector gradient_;

 private:
  [[noreturn]] void diverged(const std::string& how) const {
    throw Error("diverged", "The fit diverged in round " +
                                std::to_string(session_.shared.round) + ": " +
                                how +
                                ". Either the master's rows are unlike the "
                                "rest, or the aggregator did not "
                                "withstand the liars. Try method = \"guarded\" "
                                "with its default aggregator.");
  }

  void measure_master() {
    Request request = session_.request_at(theta_);
    request.curvature = request.spread = true;
    master_ = session_.ask_master(request);
    if (master_.outside) diverged("the master's loss is not finite");
  }

  Matrix master_spread() const {
    return master_.spread - master_.gradient * master_.gradient.transpose();
  }

  void watch_growth(const Vector& step) {
    const double energy = quadratic_form(first_curvature_, step);
    if (session_.shared.round == 1) {
      // A first step may be small by luck; one of the master's own SEs is not.
      first_energy_ = std::max(
          energy, master_.score_squares / master_.curvature_sum / master_.rows);
    }
    rises_ = energy > last_energy_ && energy > first_energy_ ? rises_ + 1 : 0;
    last_energy_ = energy;
    if (!(energy <= 1e4 * first_energy_) || !std::isfinite(energy)) {
      diverged("its steps keep growing");
    }
  }

  Vector rows_;
  Sample sample_;
  Matrix first_curvature_;
  double first_energy_ = 0;
  double last_energy_ = 0;
  int rises_ = 0;
};

// The first-order baseline: the same aggregate, and a plain gradient step.
class DescentMethod : public PaperMethod {
 public:
  DescentMethod(Session& session, double step)
      : PaperMethod(session),
        step_(step > 0 ? step
                       : 1 / spectrum(master_.curvature).values.maxCoeff()) {}

 private:
  // A short gradient step does not mean that the minimum is near; Newton's
  // does.
  Move move() override {
    return {-step_ * gradient_, Factor(master_.curvature).solve(gradient_)};
  }

  double step_;
};

}  // namespace

std::unique_ptr<Method> paper_method(Session& session) {
  return std::make_unique<PaperMethod>(session);
}

std::unique_ptr<Method> descent_method(Session& session, double step) {
  return std::make_unique<DescentMethod>(session, step);
}

}  // namespace vrmom
