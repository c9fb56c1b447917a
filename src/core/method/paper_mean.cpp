#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/method/conclude.h"
#include "core/method/methods.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// A mean needs one round: each message is the site's own estimate.
class PaperMean : public Method {
 public:
  explicit PaperMean(Session& session) : Method(session) {
    theta_ = session.shared.center = Vector::Zero(session.width());
  }

  Request request() const override { return session_.request_at(theta_); }

  Step advance(Messages messages) override {
    messages_ = std::move(messages);
    rows_ = session_.counted_rows();
    Request request = session_.request_at(theta_);
    request.spread = request.profile = true;
    const Message master = session_.ask_master(request);
    within_ = master.spread;
    profile_ = master.profile;
    theta_ = session_.aggregator.combine(
        session_.gather(messages_, rows_, within_.diagonal().cwiseSqrt()));
    return {0, Outcome::kConverged};
  }

  void conclude(Fit& fit) override {
    const Indices kept = session_.roster.used();
    fit.skewed = those(all_indices(theta_.size()), [&](Index k) {
      return foreseen_bias(k) > kHarmlessBias;
    });
    fill_constant_columns();
    const Verdict verdict = screen_by_master(
        session_, offsets(), rows_, within_, within_.diagonal().asDiagonal());
    const SiteEstimates estimates =
        common_estimates(offsets(), rows_, within_.diagonal());
    const Matrix of_mean = within_ / rows_.sum();
    fit.variances = mean_variances(estimates, verdict.passed(kept), rows_,
                                   of_mean, of_mean);
    apply_aggregator(session_.aggregator, pick(rows_, kept), fit);
    describe_weighted(session_, estimates, rows_, fit);
    report(session_, verdict, fit);
  }

 private:
  Matrix offsets() const {
    Matrix offsets = Matrix::Zero(theta_.size(), rows_.size());
    for (const Index j : session_.roster.answering()) {
      offsets.col(j) = (messages_[j].gradient - theta_).unaryExpr(&bounded);
    }
    return offsets;
  }

  // Rows of skewness g move the median of M means of n rows by g sqrt(M / n) /
  // 6 standard errors.
  double foreseen_bias(Index k) const {
    const Indices sites = session_.roster.used();
    if (within_(k, k) == 0) {
      const Vector means =
          collect(sites, [&](Index j) { return messages_[j].gradient[k]; });
      return means.maxCoeff() > means.minCoeff() ? kInfinity : 0;
    }
    if (profile_.empty()) return 0;
    const double skewness = std::abs(profile_.columns(k, Profile::kThird)) /
                            std::pow(within_(k, k), 1.5);
    const double by_chance =
        normal_limit(kFalseFindings /
                     (2 * static_cast<double>(theta_.size()))) *
        std::sqrt(6 / rows_[session_.master]);
    if (skewness <= by_chance) return 0;
    return skewness * std::sqrt(count_of(sites) / median(pick(rows_, sites))) /
           6;
  }

  // A column that is constant at the master may still vary between the sites.
  void fill_constant_columns() {
    const Indices sites = session_.roster.used();
    const Matrix pull = offsets() * rows_.asDiagonal();
    for (Index k = 0; k < theta_.size(); ++k) {
      if (within_(k, k) > 0) continue;
      within_(k, k) =
          square(mad(pick(pull.row(k), sites)
                         .cwiseQuotient(pick(rows_, sites).cwiseSqrt())));
    }
  }

  Messages messages_;
  Vector rows_;
  Matrix within_;
  Profile profile_;
};

}  // namespace

std::unique_ptr<Method> paper_mean(Session& session) {
  return std::make_unique<PaperMean>(session);
}

}  // namespace vrmom
