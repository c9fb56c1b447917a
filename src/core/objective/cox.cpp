#include <optional>

#include "core/math/linalg.h"
#include "core/objective/clusters.h"
#include "core/objective/objective.h"
#include "core/objective/risk_sets.h"
#include "core/objective/row_pass.h"
#include "core/objective/within.h"

namespace vrmom {
namespace {

using Array = Eigen::ArrayXd;

// The partial likelihood has a factor for each event time or, by Efron's rule,
// for each event. The lth of d tied events has l / d of them out of its risk
// set.
struct Factors {
  Factors(const RiskSets& sets, bool efron) {
    for (const RiskSets::Time& time : sets.times) {
      const int count = efron ? time.events : 1;
      first.push_back(length(gone));
      for (int l = 0; l < count; ++l) {
        gone.push_back(static_cast<double>(l) / count);
        weight.push_back(time.weight / count);
      }
    }
    first.push_back(length(gone));
  }

  Index size() const { return length(gone); }

  Indices first;  // of each time's factors, and then their count
  std::vector<double> gone;
  std::vector<double> weight;
};

// Sums over risk sets, and their transpose: sums over each row's time at risk.
class RiskSums {
 public:
  RiskSums(const RiskSets& sets, const Factors& factors)
      : sets_(sets),
        factors_(factors),
        by_slot_(sets.slots()),
        by_entry_(sets.entry.empty() ? 0 : sets.size() + 1) {}

  // For each factor, the sum of value(row) over its risk set.
  template <typename Value>
  void over_rows(const Value& value, double* sums) {
    by_slot_.setZero();
    by_entry_.setZero();
    const bool late = !sets_.entry.empty();
    for (Index i = 0; i < length(sets_.slot); ++i) {
      by_slot_[sets_.slot[i]] += value(i);
      if (late) by_entry_[sets_.entry[i]] += value(i);
    }
    double sum = 0;
    for (Index k = sets_.size() - 1; k >= 0; --k) {
      const double events = by_slot_[2 * k + 1];
      sum += by_slot_[2 * k] + events;
      for (Index f = factors_.first[k]; f < factors_.first[k + 1]; ++f) {
        sums[f] = sum - factors_.gone[f] * events;
      }
      if (late) sum -= by_entry_[k];
      if (sets_.times[k].opens) sum = 0;
    }
  }

  // For each row, the sum of value(factor) over those that it is at risk in.
  template <typename Value>
  void over_factors(const Value& value, double* sums) {
    const bool late = !sets_.entry.empty();
    double sum = 0;
    for (Index k = 0; k < sets_.size(); ++k) {
      if (sets_.times[k].opens) sum = 0;
      if (late) by_entry_[k] = sum;
      double missed = 0;
      for (Index f = factors_.first[k]; f < factors_.first[k + 1]; ++f) {
        sum += value(f);
        missed += factors_.gone[f] * value(f);
      }
      by_slot_[2 * k] = sum;
      by_slot_[2 * k + 1] = sum - missed;
    }
    by_slot_[sets_.slots() - 1] = 0;
    if (late) by_entry_[sets_.size()] = 0;
    for (Index i = 0; i < length(sets_.slot); ++i) {
      sums[i] =
          by_slot_[sets_.slot[i]] - (late ? by_entry_[sets_.entry[i]] : 0);
    }
  }

  // For each row with an event, the mean of `values` over its time's factors.
  void at_events(const double* values, double* means) {
    for (Index k = 0; k < sets_.size(); ++k) {
      const Index first = factors_.first[k];
      const Index count = factors_.first[k + 1] - first;
      by_slot_[2 * k] = 0;
      by_slot_[2 * k + 1] =
          count == 1 ? values[first] : View(values + first, count).mean();
    }
    by_slot_[sets_.slots() - 1] = 0;
    for (Index i = 0; i < length(sets_.slot); ++i) {
      means[i] = by_slot_[sets_.slot[i]];
    }
  }

 private:
  const RiskSets& sets_;
  const Factors& factors_;
  Array by_slot_;
  Array by_entry_;
};

class Cox : public Objective {
 public:
  Cox(const Rows& rows, bool efron)
      : rows_(rows),
        center_(own_center(rows)),
        sets_(rows),
        factors_(sets_, efron) {}

  Message message(const Request& request) override {
    if (!request.cold) return at(request.theta, request);
    // The response gives no guess, so the cold expansion is about zero.
    Request cold = request;
    cold.curvature = true;
    Message message = at(Vector::Zero(rows_.width()), cold);
    if (message.outside) return message;
    message.gradient += multiply(message.curvature, request.theta);
    return sendable(std::move(message));
  }

 private:
  // What all the sums at one parameter share.
  struct Fitted {
    Array events;    // each row's weight, if it has one
    Array risk;      // its weight times its relative risk
    Array expected;  // its risk times the hazard that it has met
    Array totals;    // of the risk, for each factor
    Array hazard;    // each factor's weight over its total
  };

  Message at(const Vector& theta, const Request& request) const {
    const Index count = rows_.count;
    const Array weights = rows_.weights == nullptr
                              ? Array(Array::Ones(count))
                              : Array(View(rows_.weights, count));
    const View factor_weights(factors_.weight.data(), factors_.size());
    const Array eta = relative_predictor(theta);
    RiskSums sums(sets_, factors_);
    Fitted fitted{weights * View(rows_.y, count), Array(count), Array(count),
                  Array(factors_.size()), Array()};
    kernels().exp(eta.data(), count, fitted.risk.data());
    fitted.risk *= weights;
    sums.over_rows([&](Index i) { return fitted.risk[i]; },
                   fitted.totals.data());
    fitted.hazard = factor_weights / fitted.totals;
    sums.over_factors([&](Index f) { return fitted.hazard[f]; },
                      fitted.expected.data());
    fitted.expected = fitted.risk * fitted.expected.max(0);

    Message message;
    message.rows = rows_.count_where(weights > 0);
    const double rows = std::max(message.rows, 1.0);
    message.weight = weights.sum() / rows;
    message.loss = ((factor_weights * fitted.totals.log()).sum() -
                    (fitted.events * eta).sum()) /
                   rows;
    message.curvature_sum = fitted.events.sum() / rows;
    Array scores = fitted.events;
    rows_.spread_over_copies(scores.data(), 0, count);
    message.score_squares = scores.square().sum() / rows;
    const Array residuals = (fitted.expected - fitted.events) / rows;
    message.gradient = project_rows(rows_, center_, residuals.data());
    if (request.curvature || request.spread) {
      add_matrices(fitted, request.spread, sums, message);
    }
    if (!request.curvature) message.curvature = Matrix();
    const double events = rows_.count_where(fitted.events > 0);
    message.baseline.fields =
        Eigen::Vector4d(0, 0, events, events > 0 ? 0 : -1);
    return sendable(std::move(message));
  }

  // The linear predictor less its greatest value, so that no risk overflows.
  // Rows that are never at risk have zero.
  Array relative_predictor(const Vector& theta) const {
    const Vector eta = linear_predictor(rows_, center_, theta);
    if (sets_.size() == 0) return 0 * eta.array();
    const auto at_risk =
        Eigen::Map<const Eigen::ArrayXi>(sets_.slot.data(), rows_.count) <
        static_cast<int>(sets_.slots() - 1);
    const double greatest = at_risk.select(eta.array(), -kInfinity).maxCoeff();
    return at_risk.select(eta.array() - greatest, 0);
  }

  // The curvature is the rows' expected squares less those of the risk sets'
  // means. The spread is that of the rows' score residuals.
  void add_matrices(const Fitted& fitted, bool with_spread, RiskSums& sums,
                    Message& message) const {
    const Index count = rows_.count;
    Matrix means(factors_.size(), rows_.width());
    std::optional<Clusters> clusters;
    if (with_spread && rows_.cluster != nullptr) clusters.emplace(rows_);
    Array met(with_spread ? count : 0);
    Array own(met.size());
    Array residuals(met.size());
    Matrix scores(clusters ? clusters->count() : met.size(), rows_.width());
    const Array shares = fitted.totals.inverse();
    ColumnReader column(rows_);
    for (Index k = 0; k < rows_.width(); ++k) {
      const double* const x = column(k).data();
      const double center = center_[k];
      double* const mean = means.data() + k * means.rows();
      sums.over_rows([&](Index i) { return fitted.risk[i] * (x[i] - center); },
                     mean);
      means.col(k).array() *= shares;
      if (!with_spread) continue;
      sums.over_factors([&](Index f) { return fitted.hazard[f] * mean[f]; },
                        met.data());
      sums.at_events(mean, own.data());
      residuals =
          (fitted.events - fitted.expected) * (View(x, count) - center) -
          fitted.events * own + fitted.risk * met;
      if (!clusters) rows_.spread_over_copies(residuals.data(), 0, count);
      scores.col(k) =
          clusters ? clusters->sum(residuals.data()) : Vector(residuals);
    }
    const double rows = std::max(message.rows, 1.0);
    const Array row_roots = fitted.expected.sqrt();
    const Array factor_roots =
        View(factors_.weight.data(), factors_.size()).sqrt();
    const Matrix whole = cross_product(rows_, center_, row_roots.data()) / rows;
    message.curvature =
        whole - outer_products(means, factor_roots.data()) / rows;
    if (with_spread) message.spread = outer_products(scores) / rows;
    clear_rounding(whole.diagonal(), center_, message);
  }

  Rows rows_;
  Vector center_;
  RiskSets sets_;
  Factors factors_;
};

}  // namespace

std::unique_ptr<Objective> cox_objective(const Rows& rows, bool efron) {
  return std::make_unique<Cox>(rows, efron);
}

}  // namespace vrmom
