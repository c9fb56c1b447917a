#pragma once

#include "core/objective/rows.h"

namespace vrmom {

// The products of centered columns, whether those are dense or coded. The work
// is done on inner columns: the dense ones, and then the slots.
class Design {
 public:
  struct Gram {
    Matrix dense;
    Matrix coded;  // a column a slot, down to the diagonal
  };

  // Of the `chosen` columns, in their order; of all if there are none.
  Design(const Rows& rows, const Vector& center, const Indices& chosen = {});

  // Turns to the cache-sized block of rows that starts at `first`, and returns
  // their count.
  Index turn_to(Index first);

  // The block's products, as in `Kernels`, in the inner columns. `gram` fetches
  // the next block; without one to come, `predict` should.
  void predict(const Vector& inner_theta, double* eta, bool fetch) const;
  void project(const double* values, Vector& sums) const;
  void gram(const double* root, Gram& sums) const;
  void moments(const double* weights, const double* curvature,
               const double* derivative, Matrix& sums) const;

  Index inner_width() const { return length(whole_) + slot_count(); }
  Gram empty_gram() const;
  Vector to_inner(const Vector& theta) const;
  // From sums over the inner columns, to sums over the columns.
  Vector from_inner(const Vector& sums) const;
  Matrix from_gram(const Gram& sums) const;
  Matrix from_moments(const Matrix& sums) const;

 private:
  Index slot_count() const { return coded_ ? coded_->slot_count : 0; }
  Block block(bool fetch = false) const {
    return {block_.data(), center_.data(), length(block_), block_rows_,
            fetch ? ahead_.data() : nullptr};
  }
  void add_coded(const Rows& rows, const Indices& position,
                 const Vector& center);
  template <bool kValues>
  void add_pairs(const double* root, Matrix& sums) const;
  template <int kColumns>
  void add_crosses(const double* root, Index first, Matrix& sums) const;

  Index rows_;
  Index width_;
  std::vector<const double*> whole_;     // the dense columns
  std::vector<const double*> upcoming_;  // what follows them; empty if unknown
  std::vector<double> center_;
  std::shared_ptr<const CodedRows> coded_;
  Index coded_first_ = 0;
  // What each inner column puts in which column; empty if none is coded. A
  // last dense column of ones takes off the center of the coded ones.
  std::vector<CodedRows::Entry> table_;
  Index ones_ = -1;

  std::vector<const double*> block_;
  std::vector<const double*> ahead_;
  Index block_rows_ = 0;
  const Index* starts_ = nullptr;
};

// The offset plus the centered columns times `theta`.
Vector linear_predictor(const Rows& rows, const Vector& center,
                        const Vector& theta);
// X' values, and X' diag(root^2) X. Null values are all ones.
Vector project_rows(const Rows& rows, const Vector& center,
                    const double* values);
Matrix cross_product(const Rows& rows, const Vector& center,
                     const double* root);

// Gives one column at a time as plain numbers, valid until the next call.
class ColumnReader {
 public:
  explicit ColumnReader(const Rows& rows);
  View operator()(Index k);

 private:
  const Rows& rows_;
  Indices coded_index_;
  SparseColumns sparse_;
  Vector values_;
};

}  // namespace vrmom
