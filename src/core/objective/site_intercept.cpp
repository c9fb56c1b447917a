#include <optional>

#include "core/objective/glm.h"
#include "core/objective/objective.h"
#include "core/objective/within.h"

namespace vrmom {
namespace {

constexpr int kMostSteps = 100;
// The gradient that is left, as a share of one row's.
constexpr double kSolved = 1e-11;

// The loss as a function of the intercept alone.
class InterceptLine {
 public:
  // `rows` has the rest of the linear predictor as its offset.
  InterceptLine(Rows rows, const Loss& loss, double scale)
      : rows_(std::move(rows)), loss_(loss) {
    rows_.columns = {nullptr};
    request_.theta = request_.center = Vector::Zero(1);
    request_.scale = scale;
  }

  // Starts from the first of `starts` at which the loss is finite.
  std::optional<double> minimize(std::initializer_list<double> starts) {
    for (const double start : starts) {
      if (!std::isfinite(start)) continue;
      const Message here = at(start);
      if (!here.outside) return descend(start, here);
    }
    return std::nullopt;
  }

 private:
  Message at(double intercept) {
    request_.theta[0] = intercept;
    return summarize(rows_, loss_, request_);
  }

  // Newton's steps, or secant steps where the curvature is not exact.
  double descend(double intercept, Message here) {
    double slope = here.curvature_sum;
    for (int iteration = 0; iteration < kMostSteps; ++iteration) {
      const double gradient = here.gradient[0];
      if (std::abs(gradient) <= kSolved * std::sqrt(here.score_squares)) break;
      // Where the loss is straight, the strides double.
      double step =
          bounded(slope > 0 ? -gradient / slope
                            : std::ldexp(-gradient / here.weight, iteration));
      Message next = at(intercept + step);
      while (intercept + step != intercept && !is_lower(next, here)) {
        step /= 4;
        next = at(intercept + step);
      }
      if (intercept + step == intercept) break;
      intercept += step;
      const double secant = (next.gradient[0] - gradient) / step;
      // Rounding in the rows can keep the gradient from shrinking further.
      if (loss_.traits().quadratic ||
          (std::abs(next.gradient[0]) >= std::abs(gradient) &&
           square(gradient) < kSolved * here.score_squares)) {
        break;
      }
      slope = loss_.traits().canonical || !(secant > 0) ? next.curvature_sum
                                                        : secant;
      here = std::move(next);
    }
    return intercept;
  }

  static bool is_lower(const Message& next, const Message& here) {
    return !next.outside &&
           (next.gradient[0] * here.gradient[0] >= 0 ||
            next.loss <= here.loss + 1e-13 * std::abs(here.loss));
  }

  Rows rows_;
  const Loss& loss_;
  Request request_;
};

// A message in the intercept and the slopes, as one in the slopes alone: the
// columns are taken about their means, which leaves the Schur complement.
Message profile_out(Message message, const Vector& center) {
  const Index width = center.size();
  const double pull = message.gradient[0];
  message.gradient = message.gradient.tail(width).eval();
  if (message.curvature.size() == 0) return message;
  const double information = message.curvature(0, 0);
  const Vector whole = message.curvature.diagonal().tail(width);
  const Vector means =
      information > 0
          ? Vector(message.curvature.col(0).tail(width) / information)
          : Vector::Zero(width);
  message.gradient -= pull * means;
  for (Matrix* const matrix : {&message.curvature, &message.spread}) {
    if (matrix->size() == 0) continue;
    const Matrix half =
        (matrix->col(0).tail(width) - (*matrix)(0, 0) / 2 * means) *
        means.transpose();
    *matrix =
        (matrix->bottomRightCorner(width, width) - (half + half.transpose()))
            .eval();
  }
  message.baseline.means = center + means;
  clear_rounding(whole, center, message);
  return message;
}

class SiteIntercept : public Objective {
 public:
  SiteIntercept(const Rows& rows, const Loss& loss, ResponseEnds ends)
      : rows_(rows), loss_(loss), center_(own_center(rows)) {
    bool all_low = true;
    bool all_high = true;
    for (Index i = 0; i < rows.count; ++i) {
      const double weight = rows.weight_of(i);
      if (!(weight > 0)) continue;
      weights_ += weight;
      events_ += weight * rows.y[i];
      all_low = all_low && rows.y[i] == ends.low;
      all_high = all_high && rows.y[i] == ends.high;
    }
    side_ = all_low ? -1 : (all_high ? 1 : 0);
    mean_ = (events_ - side_ * std::min(weights_, 1.0) / 2) / weights_;
    if (side_ == 0) return;
    stand_in_ = Vector::Constant(rows.count, mean_);
    rows_.y = stand_in_.data();
  }

  Message message(const Request& request) override {
    // A cold expansion is quadratic, so any intercept will do to profile it.
    const std::optional<double> intercept =
        request.cold ? std::optional(0.0) : solve(request);
    Message message = summarize_at(intercept.value_or(kMissing), request);
    if (message.outside) return message;
    const double information = message.rows * message.curvature_sum;
    const double rest = request.cold && information > 0
                            ? -message.gradient[0] / message.curvature_sum
                            : 0;
    message = profile_out(std::move(message), center_);
    message.baseline.fields = Eigen::Vector4d(
        intercept.value_or(0) + rest - center_.dot(request.theta), information,
        events_, side_);
    if (side_ != 0) clear_information(message);
    if (!request.curvature) message.curvature = Matrix();
    return message;
  }

 private:
  std::optional<double> solve(const Request& request) {
    const Vector eta = linear_predictor(rows_, center_, request.theta);
    if (eta.size() == 0) return std::nullopt;
    Rows line = rows_;
    line.offset = eta.data();
    double guess = 0;
    loss_.guess(&mean_, block_of_ones(), 1, &guess);
    // One of the last two keeps every row within a link's range.
    const std::optional<double> intercept =
        InterceptLine(line, loss_, request.scale)
            .minimize({last_ - eta.mean(), guess - eta.mean(),
                       guess - eta.minCoeff(), guess - eta.maxCoeff()});
    last_ = intercept.value_or(kMissing) + eta.mean();
    return intercept;
  }

  Message summarize_at(double intercept, Request request) const {
    Rows rows = rows_;
    rows.columns.insert(rows.columns.begin(), nullptr);
    const auto after = [](double first, const Vector& others) {
      Vector joined(others.size() + 1);
      joined << first, others;
      return joined;
    };
    request.theta = after(intercept, request.theta);
    request.center = after(0, center_);
    request.curvature = request.curvature || request.spread || request.cold;
    request.moments = false;
    return summarize(rows, loss_, request);
  }

  Rows rows_;
  const Loss& loss_;
  Vector center_;
  double weights_ = 0;
  double events_ = 0;
  double mean_ = 0;
  double side_ = 0;
  Vector stand_in_;  // a response of half an event, if `side_` is not zero
  double last_ = kMissing;  // the mean linear predictor that was last found
};

}  // namespace

std::unique_ptr<Objective> site_intercept_objective(const Rows& rows,
                                                    const Loss& loss,
                                                    ResponseEnds ends) {
  return std::make_unique<SiteIntercept>(rows, loss, ends);
}

}  // namespace vrmom
