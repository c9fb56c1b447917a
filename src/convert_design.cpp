// A design's blocks as the core's rows. R/design-coded.R describes the blocks
// that are not plain numbers.

#include <numeric>

#include "convert.h"

namespace vrmom {
namespace {

[[noreturn]] void refuse_design() {
  throw Error("argument", "The parts of the design differ in length or type.");
}

bool is_coded(SEXP block) { return TYPEOF(block) == VECSXP; }

Index block_width(SEXP block) {
  if (is_coded(block)) {
    const double width = to_number(field(block, "width"));
    if (!(width >= 0 && width < 1e9)) refuse_design();
    return static_cast<Index>(width);
  }
  return Rf_isMatrix(block) ? Rf_ncols(block) : 1;
}

const double* doubles(SEXP values, Index count) {
  if (Rf_isNull(values)) return nullptr;
  if (TYPEOF(values) != REALSXP || Rf_xlength(values) != count) refuse_design();
  return REAL_RO(values);
}

const int* integers(SEXP values, Index count) {
  if (TYPEOF(values) != INTSXP || Rf_xlength(values) != count) refuse_design();
  return INTEGER_RO(values);
}

Index count_runs(SEXP block, Index rows) {
  return Rf_xlength(field(block, "codes")) / std::max<Index>(rows, 1);
}

// Adds a term's table, and gives each level's slot. The levels that put nothing
// in any column share the term's first slot, as do all past the last.
std::vector<int> add_table(SEXP block, CodedRows& coded) {
  const Vector levels = to_vector(field(block, "level"));
  const Vector columns = to_vector(field(block, "column"));
  const double* const entries = doubles(field(block, "entry"), levels.size());
  if (columns.size() != levels.size() || entries == nullptr) refuse_design();
  const auto idle = static_cast<int>(coded.slot_count++);
  std::vector<int> slot_of(1, idle);
  for (Index e = 0; e < levels.size(); ++e) {
    if (!(levels[e] >=
              static_cast<double>(std::max<Index>(length(slot_of) - 1, 1)) &&
          levels[e] < 1e9 && columns[e] >= 1 &&
          columns[e] <= static_cast<double>(block_width(block)))) {
      refuse_design();
    }
    if (levels[e] >= static_cast<double>(slot_of.size())) {
      slot_of.resize(static_cast<Index>(levels[e]), idle);
      slot_of.push_back(static_cast<int>(coded.slot_count++));
    }
    coded.table.push_back(
        {slot_of.back(),
         static_cast<int>(coded.width) + static_cast<int>(columns[e]) - 1,
         entries[e]});
  }
  slot_of.push_back(idle);
  coded.width += block_width(block);
  return slot_of;
}

// Every row has the same number of slots, which keeps the loops predictable.
CodedRows from_terms(const std::vector<SEXP>& blocks, Index rows) {
  Index step = 0;
  for (SEXP block : blocks) step += count_runs(block, rows);
  CodedRows coded;
  coded.starts.resize(rows + 1);
  for (Index i = 0; i <= rows; ++i) coded.starts[i] = i * step;
  coded.slots.resize(rows * step);
  Index at = 0;
  for (SEXP block : blocks) {
    const std::vector<int> slot_of = add_table(block, coded);
    const auto last = static_cast<unsigned>(slot_of.size() - 1);
    const Index count = rows * count_runs(block, rows);
    const int* const codes = integers(field(block, "codes"), count);
    const double* const values = doubles(field(block, "values"), count);
    if (values != nullptr) coded.values.resize(coded.slots.size(), 1);
    for (Index first = 0; first < count; first += rows, ++at) {
      for (Index i = 0; i < rows; ++i) {
        const auto code = static_cast<unsigned>(codes[first + i]);
        coded.slots[i * step + at] = slot_of[std::min(code, last)];
        if (values != nullptr) coded.values[i * step + at] = values[first + i];
      }
    }
  }
  return coded;
}

// Calls visit(column, row, value) for the entries of sparse blocks.
template <typename Visit>
Index for_each_entry(const std::vector<SEXP>& blocks, Index rows,
                     const Visit& visit) {
  int column = 0;
  for (SEXP block : blocks) {
    const Index count = Rf_xlength(field(block, "row"));
    const int* const row = integers(field(block, "row"), count);
    const double* const entry = doubles(field(block, "entry"), count);
    const int* const starts =
        integers(field(block, "starts"), block_width(block) + 1);
    for (Index k = 0; k < block_width(block); ++k, ++column) {
      if (starts[k] < 0 || starts[k + 1] > count || entry == nullptr)
        refuse_design();
      for (Index at = starts[k]; at < starts[k + 1]; ++at) {
        if (row[at] < 0 || row[at] >= rows) refuse_design();
        visit(column, row[at], entry[at]);
      }
    }
  }
  return column;
}

CodedRows from_sparse(const std::vector<SEXP>& blocks, Index rows) {
  CodedRows coded;
  coded.starts.assign(rows + 1, 0);
  coded.width = coded.slot_count = for_each_entry(
      blocks, rows, [&](int, int row, double) { ++coded.starts[row + 1]; });
  std::partial_sum(coded.starts.begin(), coded.starts.end(),
                   coded.starts.begin());
  coded.slots.resize(coded.starts.back());
  coded.values.resize(coded.starts.back());
  Indices next = coded.starts;
  for_each_entry(blocks, rows, [&](int column, int row, double value) {
    coded.slots[next[row]] = column;
    coded.values[next[row]++] = value;
  });
  for (int k = 0; k < coded.width; ++k) coded.table.push_back({k, k, 1});
  return coded;
}

}  // namespace

Index design_width(SEXP design) {
  SEXP blocks = field(design, "x");
  Index width = 0;
  for (R_xlen_t b = 0; b < Rf_xlength(blocks); ++b) {
    width += block_width(VECTOR_ELT(blocks, b));
  }
  return width;
}

Layout design_layout(SEXP design) {
  SEXP blocks = field(design, "x");
  return to_layout(
      design, design_width(design),
      (Rf_xlength(blocks) > 0 && Rf_isNull(VECTOR_ELT(blocks, 0))) ||
          is_true(design, "intercept"));
}

Rows to_rows(SEXP design) {
  SEXP blocks = field(design, "x");
  SEXP y = field(design, "y");
  Rows rows;
  rows.count = Rf_isNull(y) ? Rf_nrows(VECTOR_ELT(blocks, 0)) : Rf_xlength(y);
  std::vector<SEXP> coded;
  for (R_xlen_t b = 0; b < Rf_xlength(blocks); ++b) {
    SEXP block = VECTOR_ELT(blocks, b);
    if (is_coded(block)) {
      coded.push_back(block);
      rows.columns.resize(rows.width() + block_width(block), kCodedColumn);
      continue;
    }
    const double* const first = doubles(block, rows.count * block_width(block));
    for (Index k = 0; k < block_width(block); ++k) {
      rows.columns.push_back(first == nullptr ? nullptr
                                              : first + k * rows.count);
    }
  }
  if (!coded.empty()) {
    rows.coded = std::make_shared<CodedRows>(
        Rf_isNull(field(coded[0], "codes")) ? from_sparse(coded, rows.count)
                                            : from_terms(coded, rows.count));
  }
  rows.y = doubles(y, rows.count);
  rows.weights = doubles(field(design, "weights"), rows.count);
  rows.offset = doubles(field(design, "offset"), rows.count);
  rows.start = doubles(field(design, "start"), rows.count);
  rows.stop = doubles(field(design, "stop"), rows.count);
  rows.stratum = doubles(field(design, "stratum"), rows.count);
  rows.cluster = doubles(field(design, "cluster"), rows.count);
  rows.copies = doubles(field(design, "copies"), rows.count);
  if (rows.copies != nullptr && rows.weights == nullptr) {
    throw Error("argument", "A design with copies must have weights.");
  }
  return rows;
}

}  // namespace vrmom
