#include "core/sites/memory_sites.h"

#include "core/math/linalg.h"
#include "core/objective/profile.h"
#include "core/parallel.h"
#include "core/sites/master_tasks.h"

namespace vrmom {

MemorySites::MemorySites(const Rows& rows, const Partition& partition,
                         std::unique_ptr<Loss> loss, int threads)
    : loss_(std::move(loss)),
      threads_(loss_->traits().thread_safe ? threads : 1),
      expansions_(partition.sizes.size()) {
  if (!partition.together) copy_.emplace(rows, partition, threads);
  const Rows& grouped = copy_ ? copy_->rows() : rows;
  for (Index j = 0; j < length(partition.sizes); ++j) {
    rows_.push_back(grouped.slice(partition.starts[j], partition.sizes[j]));
  }
}

std::vector<Message> MemorySites::ask(const Request& request,
                                      const Indices& asked) {
  std::vector<Message> messages(asked.size());
  parallel_for(length(asked), threads_, [&](Index i) {
    messages[i] = answer(asked[i], request);
    if (request.profile) messages[i].profile = profile_rows(rows_[asked[i]]);
  });
  return messages;
}

Message MemorySites::answer(Index site, const Request& request) {
  const Rows& rows = rows_[site];
  if (request.task == Task::kStart) return start_fit(rows, *loss_, request);
  if (request.task == Task::kSurrogate) {
    return request.penalty.scale.size() > 0
               ? solve_penalized(rows, *loss_, request)
               : solve_surrogate(rows, *loss_, request);
  }
  if (loss_->traits().quadratic && !request.cold) {
    return answer_quadratic(site, request);
  }
  return summarize(rows, *loss_, request);
}

Message MemorySites::answer_quadratic(Index site, Request request) {
  Expansion& last = expansions_[site];
  const bool known =
      last.message.curvature.size() > 0 && last.center == request.center;
  const bool wants_curvature = request.curvature;
  Message message;
  if (known && !request.spread && !request.moments) {
    const Vector step = request.theta - last.theta;
    const Vector change = multiply(last.message.curvature, step);
    message = last.message;
    const double rise = step.dot(message.gradient + change / 2);
    message.score_squares =
        std::max(0.0, message.score_squares + 2 * message.curvature_sum * rise);
    message.loss += rise;
    message.gradient += change;
  } else {
    request.curvature = wants_curvature && !known;
    message = summarize(rows_[site], *loss_, request);
    if (message.outside) return message;
    if (known) message.curvature = last.message.curvature;
    last = {request.center, request.theta, message};
    last.message.spread = last.message.moments = Matrix();
    last.message.noise = Vector();
    last.message.pearson = 0;
  }
  if (!wants_curvature) message.curvature = Matrix();
  return message;
}

}  // namespace vrmom
