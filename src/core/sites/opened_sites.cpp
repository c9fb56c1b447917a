#include "core/math/linalg.h"
#include "core/math/order.h"
#include "core/objective/within.h"
#include "core/protocol/check.h"
#include "core/sites/opening.h"

namespace vrmom {
namespace {

std::string opening_fault(const MappedOpening& opening,
                          const Declaration& agreed) {
  if (opening.map.cols() != agreed.columns) return "it sent no first message";
  const Opening& own = opening.own;
  const Declaration model = agreed.with_columns(opening.map.rows());
  if (own.theta.size() != model.size() || own.center.size() != model.columns ||
      !is_within(own.theta, kLargestEntry) ||
      !is_within(own.center, kLargestEntry)) {
    return "its own fit is not finite, or of the wrong length";
  }
  if (own.message.delivery != Delivery::kArrived) return own.message.reason;
  Request request;
  request.curvature = true;
  return find_fault(own.message, request, model, 0);
}

// Takes the agreed parameters to a site's own, as `columns` does their columns.
Matrix parameter_map(const Declaration& own, const Declaration& agreed,
                     const Matrix& columns) {
  Matrix map = Matrix::Zero(own.size(), agreed.size());
  const Indices own_slopes = own.having(Role::kSlope);
  const Indices slopes = agreed.having(Role::kSlope);
  for (const Index b : slopes) {
    for (const Index a : own_slopes) {
      if (own.parameters[a].predictor != agreed.parameters[b].predictor)
        continue;
      map(a, b) =
          columns(own.parameters[a].column, agreed.parameters[b].column);
    }
  }
  const Indices own_rest = without(all_indices(own.size()), own_slopes);
  const Indices rest = without(all_indices(agreed.size()), slopes);
  for (Index i = 0; i < length(rest); ++i) map(own_rest[i], rest[i]) = 1;
  return map;
}

Profile agreed_profile(const MappedOpening& opening) {
  const Message& own = opening.own.message;
  if (own.profile.empty()) return {};
  const Index width = opening.map.cols();
  Matrix columns(width + 1, Index{Profile::kFields});
  columns << multiply(opening.map.transpose(),
                      own.profile.columns.topRows(opening.map.rows())),
      own.profile.columns.bottomRows(1);
  for (Index k = 0; k < width; ++k) {
    if (!opening.map.col(k).isZero(0)) continue;
    columns(k, Profile::kLowRows) = columns(k, Profile::kHighRows) = own.rows;
  }
  return {columns, own.profile.repeats, own.profile.constants,
          own.profile.categories};
}

class OpenedSites : public Sites {
 public:
  OpenedSites(std::unique_ptr<Sites> sites, std::vector<MappedOpening> openings,
              const OpeningModel& model)
      : sites_(std::move(sites)),
        openings_(std::move(openings)),
        model_(model.model),
        trials_(model.trials) {
    for (const MappedOpening& opening : openings_) {
      faults_.push_back(opening_fault(opening, model_));
    }
  }

  std::vector<Message> ask(const Request& request,
                           const Indices& asked) override {
    if (request.task == Task::kStart) return {start()};
    if (request.round != 1) return sites_->ask(request, asked);
    std::vector<Message> messages(asked.size());
    for (Index i = 0; i < length(asked); ++i) {
      const std::string& fault = faults_[asked[i]];
      if (fault.empty()) {
        const MappedOpening& opening = openings_[asked[i]];
        if (opening.own.message.outside) {
          messages[i].outside = true;
          messages[i].rows = opening.own.message.rows;
        } else {
          messages[i] = expand(opening, request);
        }
        messages[i].profile =
            request.profile ? agreed_profile(opening) : Profile();
      } else {
        messages[i].delivery = Delivery::kMalformed;
        messages[i].reason = fault;
      }
    }
    return messages;
  }

 private:
  // Coordinate by coordinate, so that no minority can choose the start.
  template <typename Of>
  Vector median_of(const Vector& otherwise, const Of& of) const {
    const Indices sound = those(all_indices(length(openings_)), [&](Index j) {
      return faults_[j].empty() && !openings_[j].own.message.outside;
    });
    if (sound.empty()) return otherwise;
    Matrix values(length(sound), otherwise.size());
    for (Index i = 0; i < values.rows(); ++i) {
      const Vector row = of(openings_[sound[i]]);
      values.row(i) = row.array().isFinite().select(row, 0).transpose();
    }
    return collect(all_indices(values.cols()), [&](Index k) {
      return bounded(median(Vector(values.col(k))));
    });
  }

  Message start() const {
    Message start;
    start.center = Vector::Zero(model_.columns);
    if (model_.has_intercept()) {
      start.center =
          median_of(start.center, [](const MappedOpening& opening) -> Vector {
            return multiply(opening.map.transpose(), opening.own.center);
          });
      start.center[0] = 0;
    }
    start.theta =
        median_of(model_.neutral, [&](const MappedOpening& opening) -> Vector {
          const Matrix map = centered_map(opening, start.center).transpose();
          const Matrix& curvature = opening.own.message.curvature;
          return Factor(sandwich(map, curvature), 1e-8)
              .solve(multiply(map, multiply(curvature, opening.own.theta)));
        });
    return start;
  }

  // The parameters' map, with the site's columns and the agreed ones each about
  // their center.
  Matrix centered_map(const MappedOpening& opening,
                      const Vector& center) const {
    const Declaration own = model_.with_columns(opening.map.rows());
    Matrix map = parameter_map(own, model_, opening.map);
    for (const Index k : own.having(Role::kBaseline)) {
      const Parameter& baseline = own.parameters[k];
      const Vector own_centers =
          own.slope_centers(baseline.predictor, opening.own.center);
      map.row(k) +=
          baseline.sign * (multiply(map.transpose(), own_centers) -
                           model_.slope_centers(baseline.predictor, center))
                              .transpose();
    }
    return map;
  }

  // The message that the site would send if its loss were quadratic.
  Message expand(const MappedOpening& opening, const Request& request) const {
    const Matrix map = centered_map(opening, request.center);
    const Matrix back = map.transpose();
    const Message& own = opening.own.message;
    const Vector step = multiply(map, request.theta) - opening.own.theta;
    const Vector change = multiply(own.curvature, step);
    const double rise = step.dot(own.gradient + change / 2);
    Message message = own;
    message.loss += rise;
    if (model_.response != Response::kEvents) {
      const double units = trials_ ? std::max(own.weight, 1.0) : 1;
      message.score_squares = std::max(
          0.0, own.score_squares + 2 * own.curvature_sum * rise / units);
    }
    message.gradient = multiply(back, own.gradient + change);
    message.curvature = sandwich(back, own.curvature);
    message.spread = Matrix();
    clear_rounding(multiply(back.cwiseAbs2(), own.curvature.diagonal()),
                   Vector::Zero(model_.size()), message);
    // Sums of the model's own are in the site's parameters. Later rounds bring
    // them anew.
    message.extra = Vector::Zero(model_.extra);
    if (!own.baseline.empty() && own.baseline.means.size() > 0) {
      message.baseline.fields[Baseline::kIntercept] =
          own.baseline.intercept_after(step);
      message.baseline.means = multiply(back, own.baseline.means);
    }
    return message;
  }

  std::unique_ptr<Sites> sites_;
  std::vector<MappedOpening> openings_;
  std::vector<std::string> faults_;
  Declaration model_;
  bool trials_;
};

}  // namespace

bool profiles_compare(const std::vector<MappedOpening>& openings) {
  return std::all_of(openings.begin(), openings.end(), [](const auto& opening) {
    const auto map = opening.map.array();
    return map.size() == 0 ||
           (opening.own_columns && (map == 0 || map == 1).all() &&
            (map.colwise().sum() <= 1).all());
  });
}

std::unique_ptr<Sites> opened_sites(std::unique_ptr<Sites> sites,
                                    std::vector<MappedOpening> openings,
                                    const OpeningModel& model) {
  return std::make_unique<OpenedSites>(std::move(sites), std::move(openings),
                                       model);
}

}  // namespace vrmom
