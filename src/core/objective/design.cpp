#include "core/objective/design.h"

#include <array>

namespace vrmom {
namespace {

// Scratch for the Gram kernel, kept by each thread between sites.
double* gram_scratch(Index width) {
  thread_local std::vector<double> scratch;
  if (length(scratch) < pack_size(width)) scratch.resize(pack_size(width));
  return scratch.data();
}

const double* or_ones(const double* values, Index first) {
  return values == nullptr ? block_of_ones() : values + first;
}

}  // namespace

Design::Design(const Rows& rows, const Vector& center, const Indices& chosen)
    : rows_(rows.count),
      width_(chosen.empty() ? rows.width() : length(chosen)) {
  Indices position(rows.width(), -1);
  for (Index i = 0; i < width_; ++i) {
    const Index k = chosen.empty() ? i : chosen[i];
    position[k] = i;
    if (rows.is_coded(k)) continue;
    table_.push_back({static_cast<int>(whole_.size()), static_cast<int>(i), 1});
    whole_.push_back(rows.columns[k]);
    if (!rows.upcoming.empty()) upcoming_.push_back(rows.upcoming[k]);
    center_.push_back(center[k]);
  }
  if (length(whole_) < width_) {
    add_coded(rows, position, center);
  } else {
    table_.clear();
  }
  block_.resize(whole_.size());
  ahead_.resize(whole_.size());
}

void Design::add_coded(const Rows& rows, const Indices& position,
                       const Vector& center) {
  const Indices columns = rows.coded_columns();
  std::vector<bool> wanted;
  for (const Index k : columns) {
    wanted.push_back(position[k] >= 0);
    if (position[k] < 0 || center[k] == 0) continue;
    if (ones_ < 0) {
      ones_ = length(whole_);
      whole_.push_back(nullptr);
      center_.push_back(0);
    }
    table_.push_back(
        {static_cast<int>(ones_), static_cast<int>(position[k]), -center[k]});
  }
  if (width_ == rows.width()) {
    coded_ = rows.coded;
    coded_first_ = rows.coded_first;
  } else {
    coded_ = std::make_shared<CodedRows>(
        rows.coded->part(rows.coded_first, rows.count, wanted));
  }
  for (const CodedRows::Entry& entry : coded_->table) {
    table_.push_back({static_cast<int>(whole_.size()) + entry.slot,
                      static_cast<int>(position[columns[entry.column]]),
                      entry.value});
  }
}

Index Design::turn_to(Index first) {
  const Index next = first + kBlockRows < rows_ ? first + kBlockRows : first;
  for (Index k = 0; k < length(whole_); ++k) {
    block_[k] = or_ones(whole_[k], first);
    ahead_[k] = k < length(upcoming_) ? or_ones(upcoming_[k], first)
                                      : or_ones(whole_[k], next);
  }
  if (coded_) starts_ = coded_->starts.data() + coded_first_ + first;
  return block_rows_ = std::min<Index>(kBlockRows, rows_ - first);
}

void Design::predict(const Vector& inner_theta, double* eta, bool fetch) const {
  kernels().predict(block(fetch), inner_theta.data(), eta);
  if (!coded_) return;
  const double* const effects = inner_theta.data() + whole_.size();
  const int* const slots = coded_->slots.data();
  const double* const values = coded_->values.data();
  const bool plain = coded_->values.empty();
  for (Index i = 0; i < block_rows_; ++i) {
    double sum = 0;
    for (Index at = starts_[i]; at < starts_[i + 1]; ++at) {
      sum += plain ? effects[slots[at]] : values[at] * effects[slots[at]];
    }
    eta[i] += sum;
  }
}

void Design::project(const double* values, Vector& sums) const {
  kernels().project(block(), values, sums.data());
  if (!coded_) return;
  double* const totals = sums.data() + whole_.size();
  const int* const slots = coded_->slots.data();
  const double* const factors = coded_->values.data();
  const bool plain = coded_->values.empty();
  for (Index i = 0; i < block_rows_; ++i) {
    const double value = values[i];
    for (Index at = starts_[i]; at < starts_[i + 1]; ++at) {
      totals[slots[at]] += plain ? value : factors[at] * value;
    }
  }
}

// The products of the slots with one another.
template <bool kValues>
void Design::add_pairs(const double* root, Matrix& sums) const {
  const Index step = sums.rows();
  const int* const slots = coded_->slots.data();
  const double* const values = coded_->values.data();
  double* const pairs = sums.data() + whole_.size();
  for (Index i = 0; i < block_rows_; ++i) {
    const double weight = square(root[i]);
    const Index first = starts_[i];
    const Index end = starts_[i + 1];
    for (Index a = first; a < end; ++a) {
      const double share = kValues ? weight * values[a] : weight;
      double* const column = pairs + slots[a] * step;
      for (Index b = first; b <= a; ++b) {
        column[slots[b]] += kValues ? share * values[b] : share;
      }
    }
  }
}

// Their products with the dense columns from `first` on, a few at a time, so
// that a row's values stay in registers.
template <int kColumns>
void Design::add_crosses(const double* root, Index first, Matrix& sums) const {
  using Few = Eigen::Matrix<double, kColumns, 1>;
  const Index step = sums.rows();
  const int* const slots = coded_->slots.data();
  const double* const values = coded_->values.data();
  const bool plain = coded_->values.empty();
  for (; first + kColumns <= length(whole_); first += kColumns) {
    const Few center = Eigen::Map<const Few>(center_.data() + first);
    std::array<const double*, kColumns> columns{};
    std::copy_n(block_.begin() + first, kColumns, columns.begin());
    double* const crosses = sums.data() + first;
    for (Index i = 0; i < block_rows_; ++i) {
      const Few row =
          (Few::NullaryExpr([&](Index k) { return columns[k][i]; }) - center) *
          square(root[i]);
      const Index end = starts_[i + 1];
      for (Index at = starts_[i]; at < end; ++at) {
        Eigen::Map<Few>(crosses + slots[at] * step) +=
            plain ? row : Few(row * values[at]);
      }
    }
  }
  if constexpr (kColumns > 1) add_crosses<kColumns - 1>(root, first, sums);
}

void Design::gram(const double* root, Gram& sums) const {
  kernels().gram(block(true), root, gram_scratch(length(whole_)),
                 sums.dense.data());
  if (!coded_) return;
  add_crosses<6>(root, 0, sums.coded);
  if (coded_->values.empty()) {
    add_pairs<false>(root, sums.coded);
  } else {
    add_pairs<true>(root, sums.coded);
  }
}

void Design::moments(const double* weights, const double* curvature,
                     const double* derivative, Matrix& sums) const {
  kernels().moments(block(), weights, curvature, derivative, sums.data());
  for (Index i = 0; coded_ && i < block_rows_; ++i) {
    for (Index at = starts_[i]; at < starts_[i + 1]; ++at) {
      double* const totals = &sums(0, length(whole_) + coded_->slots[at]);
      const double x = coded_->value(at);
      totals[0] += weights[i] * x;
      totals[1] += weights[i] * x * x;
      totals[2] += curvature[i] * x;
      totals[3] += curvature[i] * x * x;
      totals[4] += square(derivative[i] * x);
      totals[5] += square(derivative[i]) * x;
    }
  }
}

Design::Gram Design::empty_gram() const {
  return {Matrix::Zero(length(whole_), length(whole_)),
          Matrix::Zero(inner_width(), slot_count())};
}

Vector Design::to_inner(const Vector& theta) const {
  if (!coded_) return theta;
  Vector inner = Vector::Zero(inner_width());
  for (const auto& [slot, column, value] : table_) {
    inner[slot] += value * theta[column];
  }
  return inner;
}

Vector Design::from_inner(const Vector& sums) const {
  if (!coded_) return sums;
  Vector outer = Vector::Zero(width_);
  for (const auto& [slot, column, value] : table_) {
    outer[column] += value * sums[slot];
  }
  return outer;
}

Matrix Design::from_gram(const Gram& sums) const {
  if (!coded_) return sums.dense.selfadjointView<Eigen::Upper>();
  const Index dense = length(whole_);
  // The inner matrix is U + U', with U's diagonal halved.
  Matrix outer = Matrix::Zero(width_, width_);
  Vector upper(inner_width());
  Vector mapped;
  Index last = -1;
  for (const auto& [slot, column, value] : table_) {
    if (slot != last) {
      upper.setZero();
      upper.head(slot + 1) = slot < dense
                                 ? sums.dense.col(slot).head(slot + 1)
                                 : sums.coded.col(slot - dense).head(slot + 1);
      upper[slot] /= 2;
      mapped = from_inner(upper);
      last = slot;
    }
    outer.col(column) += value * mapped;
  }
  return outer + outer.transpose();
}

// A row a column: the five sums of `Kernels::moments`.
Matrix Design::from_moments(const Matrix& sums) const {
  if (!coded_) return sums.topRows(5).transpose();
  Matrix outer = Matrix::Zero(kMomentSums, width_);
  Vector shift = Vector::Zero(width_);
  for (const auto& [slot, column, value] : table_) {
    if (slot == ones_) shift[column] = value;
    for (Index m = 0; m < kMomentSums; ++m) {
      const bool squared = m == 1 || m == 3 || m == 4;
      if (slot == ones_ && m == 5) continue;
      outer(m, column) += (squared ? square(value) : value) * sums(m, slot);
    }
  }
  for (Index k = 0; ones_ >= 0 && k < width_; ++k) {
    // The squares still lack twice the product of the column and its shift.
    outer(1, k) += 2 * shift[k] * (outer(0, k) - shift[k] * sums(0, ones_));
    outer(3, k) += 2 * shift[k] * (outer(2, k) - shift[k] * sums(2, ones_));
    outer(4, k) += 2 * shift[k] * outer(5, k);
  }
  return outer.topRows(5).transpose();
}

Vector linear_predictor(const Rows& rows, const Vector& center,
                        const Vector& theta) {
  Vector eta = Vector::Zero(rows.count);
  if (rows.offset != nullptr) eta = View(rows.offset, rows.count);
  Design design(rows, center);
  const Vector inner = design.to_inner(theta);
  for (Index first = 0; first < rows.count; first += kBlockRows) {
    design.turn_to(first);
    design.predict(inner, eta.data() + first, true);
  }
  return eta;
}

Vector project_rows(const Rows& rows, const Vector& center,
                    const double* values) {
  Design design(rows, center);
  Vector sums = Vector::Zero(design.inner_width());
  for (Index first = 0; first < rows.count; first += kBlockRows) {
    design.turn_to(first);
    design.project(or_ones(values, first), sums);
  }
  return design.from_inner(sums);
}

Matrix cross_product(const Rows& rows, const Vector& center,
                     const double* root) {
  Design design(rows, center);
  Design::Gram sums = design.empty_gram();
  for (Index first = 0; first < rows.count; first += kBlockRows) {
    design.turn_to(first);
    design.gram(or_ones(root, first), sums);
  }
  return design.from_gram(sums);
}

ColumnReader::ColumnReader(const Rows& rows)
    : rows_(rows), coded_index_(rows.width(), -1) {
  const Indices coded = rows.coded_columns();
  for (Index c = 0; c < length(coded); ++c) coded_index_[coded[c]] = c;
  if (!coded.empty()) sparse_ = {*rows.coded, rows.coded_first, rows.count};
}

View ColumnReader::operator()(Index k) {
  const Index c = coded_index_[k];
  if (c < 0 && rows_.columns[k] != nullptr) {
    return {rows_.columns[k], rows_.count};
  }
  values_.setConstant(rows_.count, c < 0 ? 1 : 0);
  if (c >= 0) {
    for (Index at = sparse_.starts[c]; at < sparse_.starts[c + 1]; ++at) {
      values_[sparse_.rows[at]] = sparse_.values[at];
    }
  }
  return {values_.data(), rows_.count};
}

}  // namespace vrmom
