#include "convert.h"
#include "core/sites/mean_sites.h"
#include "core/sites/memory_sites.h"

namespace vrmom {
namespace {

Index block_width(SEXP block) {
  return Rf_isMatrix(block) ? Rf_ncols(block) : 1;
}

const double* doubles(SEXP values, Index count) {
  if (Rf_isNull(values)) return nullptr;
  if (TYPEOF(values) != REALSXP || Rf_xlength(values) != count) {
    throw Error("argument",
                "The parts of the design differ in length or type.");
  }
  return REAL_RO(values);
}

Rows to_rows(SEXP design) {
  SEXP blocks = field(design, "x");
  SEXP y = field(design, "y");
  Rows rows;
  rows.count = Rf_isNull(y) ? Rf_nrows(VECTOR_ELT(blocks, 0)) : Rf_xlength(y);
  for (R_xlen_t b = 0; b < Rf_xlength(blocks); ++b) {
    SEXP block = VECTOR_ELT(blocks, b);
    const double* const first = doubles(block, rows.count * block_width(block));
    for (Index k = 0; k < block_width(block); ++k) {
      rows.columns.push_back(first == nullptr ? nullptr
                                              : first + k * rows.count);
    }
  }
  rows.y = doubles(y, rows.count);
  rows.weights = doubles(field(design, "weights"), rows.count);
  rows.offset = doubles(field(design, "offset"), rows.count);
  rows.start = doubles(field(design, "start"), rows.count);
  rows.stop = doubles(field(design, "stop"), rows.count);
  rows.stratum = doubles(field(design, "stratum"), rows.count);
  rows.copies = doubles(field(design, "copies"), rows.count);
  if (rows.copies != nullptr && rows.weights == nullptr) {
    throw Error("argument", "A design with copies must have weights.");
  }
  return rows;
}

class ExchangeSites : public Sites {
 public:
  ExchangeSites(SEXP exchange, Index width)
      : exchange_(exchange), width_(width) {}

  std::vector<Message> ask(const Request& request,
                           const Indices& asked) override {
    const Rcpp::List replies =
        exchange_(from_request(request), from_indices(asked));
    std::vector<Message> messages;
    for (Index i = 0; i < length(asked); ++i) {
      messages.push_back(to_message(
          i < replies.size() ? VECTOR_ELT(replies, i) : R_NilValue, width_));
    }
    return messages;
  }

 private:
  Rcpp::Function exchange_;
  Index width_;
};

}  // namespace

Index design_width(SEXP design) { return to_rows(design).width(); }

std::unique_ptr<Sites> design_sites(SEXP design, SEXP site, Index sites,
                                    SEXP loss, int threads) {
  const Rows rows = to_rows(design);
  const bool single = Rf_isNull(site);
  if (!single && (TYPEOF(site) != INTSXP || Rf_xlength(site) != rows.count)) {
    throw Error("argument", "There must be one site for each row.");
  }
  const Partition partition(single ? nullptr : INTEGER_RO(site), rows.count,
                            sites);
  if (rows.y == nullptr) {
    return std::make_unique<MeanSites>(rows, partition, threads);
  }
  if (to_own_baseline(loss) != OwnBaseline::kNone) {
    return baseline_sites(rows, partition, loss, threads);
  }
  return std::make_unique<MemorySites>(rows, partition, to_loss(loss), threads);
}

std::unique_ptr<Sites> exchange_sites(SEXP exchange, Index width) {
  return std::make_unique<ExchangeSites>(exchange, width);
}

}  // namespace vrmom
