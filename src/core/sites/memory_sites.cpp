#include "core/sites/memory_sites.h"

#include "core/sites/master_tasks.h"

namespace vrmom {

MemorySites::MemorySites(const Rows& rows, const Partition& partition,
                         std::shared_ptr<const Loss> loss, int threads)
    : loss_(std::move(loss)),
      rows_(rows, partition, loss_->traits().thread_safe ? threads : 1),
      expansions_(partition.sizes.size()) {}

std::vector<Message> MemorySites::ask(const Request& request,
                                      const Indices& asked) {
  if (request.task != Task::kMessage) {
    Messages messages;
    for (const Index site : asked) {
      messages.push_back(run_task(rows_.of(site), request));
    }
    return messages;
  }
  return loss_->traits().quadratic && !request.cold && request.active.empty()
             ? answer_quadratic(request, asked)
             : read_rows(request, asked);
}

Message MemorySites::run_task(const Rows& rows, const Request& request) const {
  if (request.task == Task::kStart) return start_fit(rows, *loss_, request);
  return request.penalty.scale.size() > 0
             ? solve_penalized(rows, *loss_, request)
             : solve_surrogate(rows, *loss_, request);
}

Messages MemorySites::read_rows(const Request& request, const Indices& asked) {
  return rows_.read(
      [&](Index, const Rows&) {
        return std::make_unique<Pass>(*loss_, request);
      },
      asked, request.profile);
}

Messages MemorySites::answer_quadratic(Request request, const Indices& asked) {
  const bool known = std::all_of(asked.begin(), asked.end(), [&](Index site) {
    const Expansion& last = expansions_[site];
    return last.message.curvature.size() > 0 && last.center == request.center;
  });
  const bool wants_curvature = request.curvature;
  const bool reads =
      !known || request.spread || request.moments || request.profile;
  request.curvature = wants_curvature && !known;
  Messages messages =
      reads ? read_rows(request, asked) : Messages(asked.size());
  for (Index i = 0; i < length(asked); ++i) {
    Expansion& last = expansions_[asked[i]];
    Message& message = messages[i];
    if (message.outside) continue;
    if (reads) {
      if (known) message.curvature = std::move(last.message.curvature);
      last = {request.center, request.theta, message};
      last.message.spread = last.message.moments = Matrix();
      last.message.noise = Vector();
      last.message.pearson = 0;
      last.message.profile = Profile();
    } else {
      message = last.message;
      const Vector step = request.theta - last.theta;
      const Vector change = message.curvature * step;
      const double rise = step.dot(message.gradient + change / 2);
      message.score_squares = std::max(
          0.0, message.score_squares + 2 * message.curvature_sum * rise);
      message.loss += rise;
      message.gradient += change;
    }
    if (!wants_curvature) message.curvature = Matrix();
  }
  return messages;
}

}  // namespace vrmom
