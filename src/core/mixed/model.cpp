#include "core/mixed/model.h"

#include "core/mixed/reply.h"
#include "core/parallel.h"

namespace vrmom {
namespace {

// Either part may copy the rows, so each is set up only when it is asked for.
class MixedSites : public Sites {
 public:
  MixedSites(Rows rows, Partition partition, int threads, MixedFamily family,
             bool has_ones, std::shared_ptr<const Model> fixed)
      : rows_(std::move(rows)),
        partition_(std::move(partition)),
        threads_(threads),
        family_(std::move(family)),
        has_ones_(has_ones),
        fixed_(std::move(fixed)) {}

  Messages ask(const Request& request, const Indices& asked) override {
    if (request.extra.size() == 0) return ask_fixed(request, asked);
    const Index columns = rows_.width() + (has_ones_ ? 0 : 1);
    const MixedRequest mixed = MixedRequest::unpack(request.extra);
    if (mixed.center.size() != columns ||
        mixed.point.size() != columns + family_.shapes() ||
        (family_.is_gaussian() && !mixed.cold)) {
      throw Error("request",
                  "The request's random effects do not fit the model.");
    }
    Messages messages =
        mixed.alone ? Messages(asked.size()) : ask_fixed(request, asked);
    if (!partition_.together && !copy_) {
      copy_.emplace(rows_, partition_, threads_);
    }
    const Quadrature rule(mixed.nodes);
    parallel_for(length(asked), threads_, [&](Index i) {
      // The fixed part may have an `extra` too, which goes after this one.
      const Vector reply =
          mixed_reply(site_rows(asked[i]), family_, mixed, rule).packed();
      Vector both(reply.size() + messages[i].extra.size());
      both.head(reply.size()) = reply;
      both.tail(messages[i].extra.size()) = messages[i].extra;
      messages[i].extra = std::move(both);
    });
    return messages;
  }

 private:
  Messages ask_fixed(Request request, const Indices& asked) {
    if (!fixed_sites_)
      fixed_sites_ = fixed_->sites(rows_, partition_, threads_);
    request.extra = Vector();
    return fixed_sites_->ask(request, asked);
  }

  Rows site_rows(Index site) const {
    Rows rows = (copy_ ? copy_->rows() : rows_)
                    .slice(partition_.starts[site], partition_.sizes[site]);
    if (!has_ones_) rows.columns.insert(rows.columns.begin(), nullptr);
    return rows;
  }

  Rows rows_;
  Partition partition_;
  int threads_;
  MixedFamily family_;
  bool has_ones_;
  std::shared_ptr<const Model> fixed_;
  std::unique_ptr<Sites> fixed_sites_;
  std::optional<GroupedRows> copy_;
};

}  // namespace

std::unique_ptr<Sites> MixedModel::sites(const Rows& rows,
                                         const Partition& partition,
                                         int threads) const {
  return std::make_unique<MixedSites>(rows, partition, threads, family_,
                                      has_ones_, fixed_);
}

}  // namespace vrmom
