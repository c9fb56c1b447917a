#include "core/sites/objective_sites.h"

#include "core/objective/profile.h"
#include "core/parallel.h"
#include "core/sites/master_tasks.h"

namespace vrmom {

ObjectiveSites::ObjectiveSites(const Rows& rows, const Partition& partition,
                               Maker make, Declaration model, int threads)
    : make_(std::move(make)),
      model_(std::move(model)),
      threads_(model_.loss.thread_safe ? threads : 1),
      objectives_(partition.sizes.size()) {
  if (!partition.together) copy_.emplace(rows, partition, threads);
  const Rows& grouped = copy_ ? copy_->rows() : rows;
  for (Index j = 0; j < length(partition.sizes); ++j) {
    rows_.push_back(grouped.slice(partition.starts[j], partition.sizes[j]));
  }
}

std::vector<Message> ObjectiveSites::ask(const Request& request,
                                         const Indices& asked) {
  check_guarded(request);
  std::vector<Message> messages(asked.size());
  parallel_for(length(asked), threads_, [&](Index i) {
    const Rows& rows = rows_[asked[i]];
    std::unique_ptr<Objective>& objective = objectives_[asked[i]];
    if (!objective) objective = make_(rows);
    const auto answer = [&](const Request& local) {
      return objective->message(local);
    };
    messages[i] =
        request.task == Task::kStart
            ? own_fit(answer, model_, Vector::Zero(rows.width()), request)
            : answer(request);
    if (request.profile) messages[i].profile = profile_rows(rows);
  });
  return messages;
}

}  // namespace vrmom
