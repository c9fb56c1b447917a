// Tables and survival curves. Cells, sites, groups and kinds count from 1, and
// a row whose cell is NA is left out.

#include "bind_summary.h"
#include "core/parallel.h"
#include "core/summary/cells.h"
#include "core/summary/distribution.h"
#include "core/summary/life_table.h"
#include "core/summary/sorting.h"

using vrmom::Index;
using vrmom::Passage;
using vrmom::put;

namespace {

// One group's passages, with neighbours that are alike as one. Kind 0 is entry.
Rcpp::List from_passages(const std::vector<Passage>& passages, int group) {
  std::vector<double> time;
  std::vector<double> kind;
  std::vector<double> count;
  for (const Passage& one : passages) {
    if (one.group != group) continue;
    if (time.empty() || time.back() != one.value ||
        kind.back() != one.kind + 1) {
      time.push_back(one.value);
      kind.push_back(one.kind + 1);
      count.push_back(0);
    }
    count.back() += one.count;
  }
  Rcpp::List list;
  put(list, "time", vrmom::from_numbers(time));
  put(list, "kind", vrmom::from_numbers(kind));
  put(list, "count", vrmom::from_numbers(count));
  return list;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_distributions(SEXP values, SEXP copies, SEXP cell, int cells,
                              int threads) {
  const Index rows = Rf_xlength(values);
  auto found = vrmom::distributions(
      vrmom::view_of(values, rows).data(), vrmom::row_numbers(copies, rows),
      vrmom::row_codes(cell, rows), rows, cells, threads);
  Rcpp::List result(cells);
  for (int at = 0; at < cells; ++at) {
    const vrmom::Distribution one = std::move(found[at]);
    Rcpp::List list;
    put(list, "rows", one.rows);
    put(list, "missing", one.missing);
    put(list, "mean", one.mean);
    put(list, "squares", one.squares);
    put(list, "values", vrmom::from_numbers(one.values));
    put(list, "ranks", vrmom::from_numbers(one.ranks));
    result[at] = list;
  }
  return result;
}

// Each of `parts` has `values` in order, and their `ranks`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_quartiles(const Rcpp::List& parts) {
  std::vector<vrmom::RankedValues> ranked;
  for (SEXP part : parts) {
    SEXP values = vrmom::field(part, "values");
    const Index count = Rf_xlength(values);
    if (count == 0) continue;
    ranked.push_back({vrmom::view_of(values, count),
                      vrmom::view_of(vrmom::field(part, "ranks"), count)});
  }
  return {vrmom::joint_quantile(ranked, 0.25),
          vrmom::joint_quantile(ranked, 0.5),
          vrmom::joint_quantile(ranked, 0.75)};
}

// The rows of each level, and then of none, with a column for each cell.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_count_levels(SEXP codes, int levels, SEXP copies,
                                      SEXP cell, int cells) {
  const Index rows = Rf_xlength(codes);
  const int* const code = vrmom::row_codes(codes, rows);
  const int* const place = vrmom::row_codes(cell, rows);
  const double* const count = vrmom::row_numbers(copies, rows);
  vrmom::Matrix counts = vrmom::Matrix::Zero(levels + 1, cells);
  for (Index i = 0; i < rows; ++i) {
    const int at = place == nullptr ? 1 : place[i];
    if (at < 1 || at > cells) continue;
    const bool known = code[i] >= 1 && code[i] <= levels;
    counts(known ? code[i] - 1 : levels, at - 1) +=
        count == nullptr ? 1 : count[i];
  }
  return vrmom::from_matrix(counts);
}

// For each site, each group's passages and the log-rank sums. `rows` has
// `stop`, `kind`, `group` and `site`, and may have `start` and `copies`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_passages(SEXP rows, int kinds, int groups, int sites,
                         int threads) {
  using vrmom::field;
  const Index size = Rf_xlength(field(rows, "stop"));
  const vrmom::View stop = vrmom::view_of(field(rows, "stop"), size);
  const double* const start = vrmom::row_numbers(field(rows, "start"), size);
  const double* const copies = vrmom::row_numbers(field(rows, "copies"), size);
  const int* const kind =
      vrmom::checked_codes(field(rows, "kind"), size, kinds);
  const int* const group =
      vrmom::checked_codes(field(rows, "group"), size, groups);
  const int* const site =
      vrmom::checked_codes(field(rows, "site"), size, sites);
  if (kind == nullptr) vrmom::refuse_lengths();
  const auto exit = [&](Index i) {
    return Passage{stop[i], copies == nullptr ? 1 : copies[i],
                   group == nullptr ? 0 : group[i] - 1, kind[i] - 1};
  };
  auto dealt = vrmom::deal(site, size, sites, exit);
  for (Index i = 0; start != nullptr && i < size; ++i) {
    dealt[site == nullptr ? 0 : site[i] - 1].push_back(
        {start[i], exit(i).count, exit(i).group, vrmom::kEntry});
  }
  std::vector<vrmom::LogRank> tests(sites);
  vrmom::parallel_for(sites, threads, [&](Index j) {
    vrmom::sort_by_value(dealt[j]);
    tests[j] = vrmom::log_rank(dealt[j], groups, kinds);
  });
  Rcpp::List result(sites);
  for (int j = 0; j < sites; ++j) {
    const std::vector<Passage> passages = std::move(dealt[j]);
    Rcpp::List by_group(groups);
    for (int g = 0; g < groups; ++g) by_group[g] = from_passages(passages, g);
    Rcpp::List list;
    put(list, "groups", by_group);
    put(list, "excess", vrmom::flatten(tests[j].excess));
    put(list, "variance", vrmom::flatten(tests[j].variance));
    result[j] = list;
  }
  return result;
}

// Each of `parts` has the `time`, `kind` and `count` of passages, and `meaning`
// for each kind from 0: -1 for entry, 0 for censoring, or else the cause.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_life_table(const Rcpp::List& parts, int causes) {
  using vrmom::field;
  std::vector<Passage> passages;
  Index total = 0;
  for (SEXP part : parts) total += Rf_xlength(field(part, "time"));
  passages.reserve(total);
  for (SEXP part : parts) {
    const Index size = Rf_xlength(field(part, "time"));
    const vrmom::View time = vrmom::view_of(field(part, "time"), size);
    const vrmom::View kind = vrmom::view_of(field(part, "kind"), size);
    const vrmom::View count = vrmom::view_of(field(part, "count"), size);
    const vrmom::Vector meaning = vrmom::to_vector(field(part, "meaning"));
    for (Index i = 0; i < size; ++i) {
      const bool listed =
          kind[i] >= 0 && kind[i] < static_cast<double>(meaning.size());
      const double meant =
          listed ? meaning[static_cast<Index>(kind[i])] : vrmom::kMissing;
      if (!(meant >= vrmom::kEntry && meant <= causes)) vrmom::refuse_lengths();
      passages.push_back({time[i], count[i], 0, static_cast<int>(meant)});
    }
  }
  vrmom::sort_by_value(passages);
  const vrmom::LifeTable table = vrmom::life_table(passages, causes);
  Rcpp::List list;
  put(list, "time", vrmom::from_vector(table.time));
  put(list, "at_risk", vrmom::from_vector(table.at_risk));
  put(list, "censored", vrmom::from_vector(table.censored));
  put(list, "events", vrmom::from_matrix(table.events));
  put(list, "estimate", vrmom::from_matrix(table.estimate));
  put(list, "error", vrmom::from_matrix(table.error));
  return list;
}
