#include "core/math/linalg.h"
#include "core/math/order.h"
#include "core/method/conclude.h"
#include "core/method/leash.h"
#include "core/method/methods.h"
#include "core/screen/findings/fitted.h"

namespace vrmom {
namespace {

// The guarded method for means. Each site sends its means and their covariance
// once, and the master does the rest.
class GuardedMean : public Method {
 public:
  explicit GuardedMean(Session& session) : Method(session) {
    theta_ = session.shared.center = Vector::Zero(session.width());
  }

  Request request() const override {
    Request request = session_.request_at(theta_);
    request.spread = request.profile = true;
    return request;
  }

  Step advance(Messages messages) override {
    messages_ = std::move(messages);
    rows_ = session_.counted_rows();
    const Indices candidates = session_.roster.used();
    if (!session_.roster.is_majority(candidates))
      return {0, Outcome::kTooFewSites};
    theta_ = column_medians(session_.gather(messages_, rows_, {}).values);
    const SiteEstimates from_median = estimates();
    screen(from_median, candidates);
    const Indices kept = session_.roster.used();
    const Vector shares = rows_ / pick(rows_, kept).sum();
    const Vector pooled =
        pick_columns(from_median.value * shares.asDiagonal(), kept)
            .rowwise()
            .sum();
    leashed_ = {pooled, false, {}};
    if (session_.guards()) {
      leashed_ =
          leashed_means(from_median, shares, kept, session_.control.alike);
    }
    theta_ += leashed_.step;
    held_back_ = pooled - leashed_.step;
    return {0, Outcome::kConverged};
  }

  void conclude(Fit& fit) override {
    const Indices kept = session_.roster.used();
    const SiteEstimates own = estimates();
    const double total = pick(rows_, kept).sum();
    Matrix spread = Matrix::Zero(theta_.size(), theta_.size());
    for (const Index j : kept) {
      const Vector offset = own.value.col(j);
      spread += square(rows_[j] / total) / session_.roster.rows[j] *
                (messages_[j].spread + multiply(offset, offset.transpose()));
    }
    fit.variances = mean_variances(own, kept, rows_, spread, spread);
    if (leashed_.held) fit.held_back = held_back_;
    fit.pulling = leashed_.pulling;
    describe_weighted(session_, own, rows_, fit);
    report(session_, verdict_, fit);
    const Indices candidates =
        session_.roster.unbarred(session_.roster.answering());
    drop_unconfirmed(session_.findings);
    find_effects(own, theta_, verdict_.passed(candidates),
                 those(candidates,
                       [&](Index j) {
                         return verdict_.flags(j) ||
                                contains(verdict_.apart, j);
                       }),
                 session_.findings);
  }

 private:
  void screen(const SiteEstimates& own, const Indices& candidates) {
    verdict_ = screen_coordinates(own, candidates, session_.control.alike);
    const Indices standard = those(verdict_.passed(candidates), [&](Index j) {
      return !has_fault(session_.findings, j);
    });
    for (Finding& finding : session_.findings) {
      if (!finding.fault) continue;
      if (finding.column == Finding::kNone) {
        // What one site claims must not exclude another.
        finding.tentative = false;
        finding.excludes =
            finding.other == Finding::kNone || !session_.control.claimed_sizes;
      } else {
        const Coordinate line = read_coordinate(own, finding.column, standard);
        finding.excludes = !finding.tentative && disagrees(line, finding);
      }
    }
    session_.exclude_flagged(verdict_, candidates);
  }

  SiteEstimates estimates() const {
    const Indices sites = session_.roster.answering();
    SiteEstimates own(theta_.size(), rows_.size());
    own.typical_rows = median(pick(session_.roster.rows, sites));
    for (const Index j : sites) {
      own.value.col(j) = (messages_[j].gradient - theta_).unaryExpr(&bounded);
      own.unit.col(j).setConstant(1 / session_.roster.rows[j]);
      own.noise.col(j) =
          messages_[j].spread.diagonal() / session_.roster.rows[j];
    }
    // A site whose rows are all alike, as with no events, says nothing of how
    // much rows vary.
    for (Index k = 0; k < theta_.size(); ++k) {
      const Indices varying =
          those(sites, [&](Index j) { return messages_[j].spread(k, k) > 0; });
      if (!varying.empty()) {
        own.least[k] = median(collect(
            varying, [&](Index j) { return messages_[j].spread(k, k); }));
      } else if (own.typical_rows == 1) {
        // Sites of one row show it by their distances instead.
        own.noise.row(k) = own.value.row(k).cwiseAbs2();
        const Indices apart =
            those(sites, [&](Index j) { return own.noise(k, j) > 0; });
        if (!apart.empty())
          own.least[k] = median(pick(own.noise.row(k), apart));
      }
      own.least[k] = std::max(own.least[k], square(1e-15 * theta_[k]));
    }
    return own;
  }

  Messages messages_;
  Vector rows_;
  Verdict verdict_;
  LeashedStep leashed_;
  Vector held_back_;
};

}  // namespace

std::unique_ptr<Method> guarded_mean(Session& session) {
  return std::make_unique<GuardedMean>(session);
}

}  // namespace vrmom
