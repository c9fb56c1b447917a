#pragma once

#include "core/types.h"

namespace vrmom {

// Columns that are kept as codes. A row holds a few slots, such as its level of
// each factor, and a table says what a slot puts in which column. A row's slots
// ascend, and no two of them reach the same column.
struct CodedRows {
  struct Entry {
    int slot;
    int column;
    double value;
  };

  Indices starts{0};  // of each row's slots, and then their count
  std::vector<int> slots;
  std::vector<double> values;  // that multiply the slots; empty if all are 1
  Index slot_count = 0;
  std::vector<Entry> table;  // by slot
  Index width = 0;

  double value(Index at) const { return values.empty() ? 1 : values[at]; }

  // A copy in which row i is at place[i].
  CodedRows moved(const std::vector<int>& place) const;
  // Some rows, without the slots that reach no `wanted` column.
  CodedRows part(Index first, Index count,
                 const std::vector<bool>& wanted) const;
};

// The entries of some coded rows that are not zero, column by column.
struct SparseColumns {
  SparseColumns() = default;
  SparseColumns(const CodedRows& coded, Index first, Index count);

  Indices starts;
  std::vector<int> rows;
  std::vector<double> values;
};

}  // namespace vrmom
