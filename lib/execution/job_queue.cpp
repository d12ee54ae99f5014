#include "execution/job_queue.hpp"

#include <chrono>

namespace qtarget::detail {
namespace {

/// While this much waits for an earlier job, no new job starts. That keeps memory flat.
constexpr std::size_t most_waiting_bytes = std::size_t{64} << 20;

std::size_t footprint(const JobState& ticket) { return sizeof(JobState) + ticket.bytes.size(); }

}  // namespace

std::optional<JobState> JobQueue::next_ticket() {
  if (!unclaimed_.empty()) return open_.at(unclaimed_.extract(unclaimed_.begin()).value());
  if (next_ == work_.jobs() || waiting_bytes_ > most_waiting_bytes) return std::nullopt;
  const Count job = next_++;
  return open_[job] = JobState{job};
}

std::optional<JobState> JobQueue::take() {
  std::unique_lock lock(mutex_);
  if (auto ticket = next_ticket()) return ticket;
  if (!open_.empty()) changed_.wait_for(lock, std::chrono::milliseconds(5));
  return next_ticket();
}

std::optional<JobState> JobQueue::take_at_once() {
  const std::lock_guard lock(mutex_);
  return next_ticket();
}

void JobQueue::post(JobState ticket) {
  const std::lock_guard lock(mutex_);
  if (broken_) std::rethrow_exception(broken_);
  if (witness_) witness_(ticket);
  enter(std::move(ticket));
}

void JobQueue::replay(JobState ticket) {
  const std::lock_guard lock(mutex_);
  for (; next_ <= ticket.job; ++next_) {
    open_[next_] = {next_};
    unclaimed_.insert(next_);
  }
  if (!unclaimed_.contains(ticket.job)) return;
  if (ticket.finished && ticket.job < work_.unordered_jobs() && work_.outdates(ticket.format))
    return;
  if (ticket.finished) unclaimed_.erase(ticket.job);
  enter(std::move(ticket));
}

void JobQueue::enter(JobState ticket) {
  const auto entry = open_.find(ticket.job);
  entry->second = std::move(ticket);
  if (!entry->second.finished) return;
  waiting_bytes_ += footprint(entry->second);
  if (entry->first < work_.unordered_jobs()) fold(entry);
  for (auto first = open_.lower_bound(work_.unordered_jobs());
       first != open_.end() && first->second.finished;) {
    fold(first++);
  }
  changed_.notify_all();
}

void JobQueue::fold(std::map<Count, JobState>::iterator entry) {
  try {
    totals_.fold(entry->first, entry->second.stored());
  } catch (...) {
    broken_ = std::current_exception();
    throw;
  }
  waiting_bytes_ -= footprint(entry->second);
  folded_share_ += work_.share(entry->first);
  open_.erase(entry);
}

void JobQueue::note(Count job, double done) {
  const std::lock_guard lock(mutex_);
  open_.at(job).done = done;
}

bool JobQueue::closed() const {
  const std::lock_guard lock(mutex_);
  return next_ == work_.jobs() && open_.empty();
}

double JobQueue::done() const {
  const std::lock_guard lock(mutex_);
  double sum = folded_share_;
  for (const auto& [job, ticket] : open_) sum += work_.share(job) * ticket.done;
  return std::min(sum, 1.0);
}

void JobQueue::archive(Archive& archive) {
  const std::lock_guard lock(mutex_);
  if (broken_) std::rethrow_exception(broken_);
  std::uint64_t count = open_.size();
  archive(next_, folded_share_, count);
  for (auto& entry : open_) archive(entry.second);
  while (open_.size() < count) {
    JobState ticket;
    archive(ticket);
    if (ticket.finished) {
      waiting_bytes_ += footprint(ticket);
    } else {
      unclaimed_.insert(ticket.job);
    }
    open_[ticket.job] = std::move(ticket);
  }
  totals_.archive(archive);
  if (archive.restoring() && work_.outdates(archive.format())) reopen_unordered_jobs();
}

void JobQueue::reopen_unordered_jobs() {
  for (Count job = 0; job < std::min(next_, work_.unordered_jobs()); ++job) {
    if (!open_.try_emplace(job, JobState{job}).second) continue;
    unclaimed_.insert(job);
    folded_share_ = std::max(0.0, folded_share_ - work_.share(job));
  }
}

}  // namespace qtarget::detail
