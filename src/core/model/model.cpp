#include "core/model/model.h"

#include <unordered_set>

namespace vrmom {
namespace {

// Whole responses below this are worked out once.
constexpr int kKnownResponses = 256;

class TalliedSites : public Sites {
 public:
  TalliedSites(std::unique_ptr<Sites> sites, Rows rows,
               const Partition& partition, Index categories,
               RowConstants constants)
      : sites_(std::move(sites)),
        rows_(std::move(rows)),
        site_(partition.site),
        count_(length(partition.sizes)),
        categories_(categories),
        constants_(std::move(constants)),
        clusters_(count_clusters()) {}

  Messages ask(const Request& request, const Indices& asked) override {
    Messages messages = sites_->ask(request, asked);
    if (request.task != Task::kMessage) return messages;
    const Matrix constants = request.profile ? sum_constants() : Matrix();
    const Matrix categories = request.profile ? sum_categories() : Matrix();
    for (Index i = 0; i < length(asked); ++i) {
      Message& message = messages[i];
      message.clusters = clusters_[asked[i]];
      if (message.profile.empty()) continue;
      if (constants.size() > 0 &&
          is_within(constants.col(asked[i]), kLargest)) {
        message.profile.constants = constants.col(asked[i]);
      }
      message.profile.categories = categories.col(asked[i]);
    }
    return messages;
  }

 private:
  Index site_of(Index i) const { return site_ == nullptr ? 0 : site_[i] - 1; }

  Vector count_clusters() const {
    Vector counts = Vector::Zero(count_);
    if (rows_.cluster == nullptr) return counts;
    std::vector<std::unordered_set<double>> seen(count_);
    for (Index i = 0; i < rows_.count; ++i) {
      if (rows_.weight_of(i) > 0 &&
          seen[site_of(i)].insert(rows_.cluster[i]).second) {
        ++counts[site_of(i)];
      }
    }
    return counts;
  }

  bool is_binary() const {
    const View y(rows_.y, rows_.count);
    return (y * (1 - y)).abs().sum() == 0;
  }

  Matrix sum_constants() const {
    if (!constants_.of) return {};
    Matrix sums = Matrix::Zero(Profile::kConstants, count_);
    if (rows_.weights == nullptr && constants_.zero_if_unweighted) return sums;
    if (constants_.zero_if_binary && is_binary()) return sums;
    std::vector<Eigen::Vector2d> known;
    for (int y = 0; y < kKnownResponses && Index{4} * y < rows_.count; ++y) {
      known.push_back(constants_.of(y, 1));
    }
    for (Index i = 0; i < rows_.count; ++i) {
      if (!(rows_.weight_of(i) > 0)) continue;
      const double y = rows_.y[i];
      const double copies = rows_.copies_of(i);
      const bool is_known = rows_.weight_of(i) == copies && y >= 0 &&
                            y < static_cast<double>(known.size()) &&
                            y == static_cast<int>(y);
      sums.block<2, 1>(0, site_of(i)) +=
          copies * (is_known ? known[static_cast<int>(y)]
                             : constants_.of(y, rows_.weight_of(i) / copies));
    }
    return sums;
  }

  Matrix sum_categories() const {
    Matrix sums = Matrix::Zero(categories_, count_);
    for (Index i = 0; categories_ > 0 && i < rows_.count; ++i) {
      sums(static_cast<Index>(rows_.y[i]), site_of(i)) += rows_.weight_of(i);
    }
    return sums;
  }

  std::unique_ptr<Sites> sites_;
  Rows rows_;
  const int* site_;
  Index count_;
  Index categories_;
  RowConstants constants_;
  Vector clusters_;
};

}  // namespace

void check_categories(const Rows& rows, Index count) {
  const auto is_category = [count](double y) {
    return y >= 0 && y < static_cast<double>(count) && y == static_cast<int>(y);
  };
  if (!std::all_of(rows.y, rows.y + rows.count, is_category)) {
    throw Error("response", "The response is not one of its categories.");
  }
}

std::unique_ptr<Sites> TalliedModel::sites(const Rows& rows,
                                           const Partition& partition,
                                           int threads) const {
  const Index categories = declare().categories;
  if (categories > 0) check_categories(rows, categories);
  return std::make_unique<TalliedSites>(
      answering_sites(rows, partition, threads), rows, partition, categories,
      constants());
}

}  // namespace vrmom
