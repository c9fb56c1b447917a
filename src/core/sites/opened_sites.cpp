#include "core/math/linalg.h"
#include "core/math/order.h"
#include "core/objective/within.h"
#include "core/protocol/check.h"
#include "core/sites/opening.h"

namespace vrmom {
namespace {

std::string opening_fault(const MappedOpening& opening) {
  const Opening& own = opening.own;
  const Index width = opening.map.rows();
  for (const Vector* const values : {&own.theta, &own.center}) {
    if (values->size() != width || !is_within(*values, kLargestEntry)) {
      return "its own fit is not finite, or of the wrong length";
    }
  }
  if (own.message.delivery != Delivery::kArrived) return own.message.reason;
  Request request;
  request.curvature = true;
  return find_fault(own.message, request, width, 0);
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
  return {columns, own.profile.repeats};
}

class OpenedSites : public Sites {
 public:
  OpenedSites(std::unique_ptr<Sites> sites, std::vector<MappedOpening> openings,
              const OpeningModel& model)
      : sites_(std::move(sites)),
        openings_(std::move(openings)),
        model_(model) {
    for (const MappedOpening& opening : openings_) {
      faults_.push_back(opening.map.cols() == model.width
                            ? opening_fault(opening)
                            : "it sent no first message");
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
  Vector median_of(const Of& of) const {
    const Indices sound = those(all_indices(length(openings_)), [&](Index j) {
      return faults_[j].empty() && !openings_[j].own.message.outside;
    });
    if (sound.empty()) return Vector::Zero(model_.width);
    Matrix values(length(sound), model_.width);
    for (Index i = 0; i < values.rows(); ++i) {
      const Vector row = of(openings_[sound[i]]);
      values.row(i) = row.array().isFinite().select(row, 0).transpose();
    }
    return collect(all_indices(model_.width), [&](Index k) {
      return bounded(median(Vector(values.col(k))));
    });
  }

  Message start() const {
    Message start;
    start.center = Vector::Zero(model_.width);
    if (model_.intercept) {
      start.center = median_of([](const MappedOpening& opening) -> Vector {
        return multiply(opening.map.transpose(), opening.own.center);
      });
      start.center[0] = 0;
    }
    start.theta = median_of([&](const MappedOpening& opening) -> Vector {
      const Matrix map = centered_map(opening, start.center).transpose();
      const Matrix& curvature = opening.own.message.curvature;
      return Factor(sandwich(map, curvature), 1e-8)
          .solve(multiply(map, multiply(curvature, opening.own.theta)));
    });
    return start;
  }

  // Takes the site's columns about its center to the agreed ones about theirs.
  Matrix centered_map(const MappedOpening& opening,
                      const Vector& center) const {
    Matrix map = opening.map;
    if (model_.intercept) {
      map.row(0) +=
          (multiply(map.transpose(), opening.own.center) - center).transpose();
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
    if (model_.own_baseline != OwnBaseline::kHazard) {
      const double units = model_.trials ? std::max(own.weight, 1.0) : 1;
      message.score_squares = std::max(
          0.0, own.score_squares + 2 * own.curvature_sum * rise / units);
    }
    message.gradient = multiply(back, own.gradient + change);
    message.curvature = sandwich(back, own.curvature);
    message.spread = Matrix();
    clear_rounding(multiply(back.cwiseAbs2(), own.curvature.diagonal()),
                   Vector::Zero(model_.width), message);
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
  OpeningModel model_;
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
