#include "execution/job_queue.hpp"

#include <chrono>

namespace qtarget::detail {
namespace {

/// While results of this size wait for an earlier job, no new job starts. So memory does not grow
/// with the number of jobs.
constexpr std::size_t most_waiting_bytes = std::size_t{64} << 20;

std::size_t footprint(const JobState& state) { return sizeof(JobState) + state.bytes.size(); }

}  // namespace

Bundle JobQueue::next_bundle() {
  if (unclaimed_.empty() && (next_ == jobs_.jobs() || waiting_bytes_ > most_waiting_bytes))
    return {};
  const std::vector<Count> numbers =
      jobs_.bundle_of(unclaimed_.empty() ? next_ : *unclaimed_.begin());
  open_through(numbers.back());
  Bundle bundle;
  for (const Count job : numbers) {
    if (unclaimed_.erase(job) > 0) bundle.push_back(open_.at(job));
  }
  return bundle;
}

Bundle JobQueue::take() {
  std::unique_lock lock(mutex_);
  if (Bundle bundle = next_bundle(); !bundle.empty()) return bundle;
  if (!open_.empty()) changed_.wait_for(lock, std::chrono::milliseconds(5));
  return next_bundle();
}

Bundle JobQueue::try_take() {
  const std::lock_guard lock(mutex_);
  return next_bundle();
}

void JobQueue::submit(JobState state) {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  if (observer_) observer_(state);
  record(std::move(state));
}

void JobQueue::open_through(Count job) {
  for (; next_ <= job; ++next_) {
    open_[next_] = {next_};
    unclaimed_.insert(next_);
  }
}

void JobQueue::replay(JobState state) {
  const std::lock_guard lock(mutex_);
  open_through(state.job);
  if (!unclaimed_.contains(state.job)) return;
  if (state.job < jobs_.unordered_jobs() && jobs_.outdates(state.format)) return;
  if (state.finished) unclaimed_.erase(state.job);
  record(std::move(state));
}

void JobQueue::record(JobState state) {
  const auto entry = open_.find(state.job);
  entry->second = std::move(state);
  if (!entry->second.finished) return;
  waiting_bytes_ += footprint(entry->second);
  if (entry->first < jobs_.unordered_jobs()) accumulate(entry);
  for (auto first = open_.lower_bound(jobs_.unordered_jobs());
       first != open_.end() && first->second.finished;) {
    accumulate(first++);
  }
  changed_.notify_all();
}

void JobQueue::accumulate(std::map<Count, JobState>::iterator entry) {
  try {
    results_.accumulate(entry->first, entry->second.stored());
  } catch (...) {
    failure_ = std::current_exception();
    throw;
  }
  waiting_bytes_ -= footprint(entry->second);
  accumulated_share_ += jobs_.share(entry->first);
  open_.erase(entry);
}

void JobQueue::report_progress(Count job, double done) {
  const std::lock_guard lock(mutex_);
  open_.at(job).done = done;
}

bool JobQueue::closed() const {
  const std::lock_guard lock(mutex_);
  return next_ == jobs_.jobs() && open_.empty();
}

double JobQueue::done() const {
  const std::lock_guard lock(mutex_);
  double sum = accumulated_share_;
  for (const auto& [job, state] : open_) sum += jobs_.share(job) * state.done;
  return std::min(sum, 1.0);
}

void JobQueue::archive(Archive& archive) {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  std::uint64_t count = open_.size();
  archive(next_, accumulated_share_, count);
  for (auto& entry : open_) archive(entry.second);
  while (open_.size() < count) {
    JobState state;
    archive(state);
    if (state.finished) {
      waiting_bytes_ += footprint(state);
    } else {
      unclaimed_.insert(state.job);
    }
    open_[state.job] = std::move(state);
  }
  results_.archive(archive);
  if (archive.restoring() && jobs_.outdates(archive.format())) reopen_unordered_jobs();
}

void JobQueue::reopen_unordered_jobs() {
  for (Count job = 0; job < std::min(next_, jobs_.unordered_jobs()); ++job) {
    if (!open_.insert_or_assign(job, JobState{job}).second) continue;
    unclaimed_.insert(job);
    accumulated_share_ = std::max(0.0, accumulated_share_ - jobs_.share(job));
  }
}

}  // namespace qtarget::detail
