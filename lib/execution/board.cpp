#include "execution/board.hpp"

#include <chrono>

namespace qtarget::detail {
namespace {

/// While this much waits for an earlier job, no new job starts. That keeps memory flat.
constexpr std::size_t most_waiting_bytes = std::size_t{64} << 20;

}  // namespace

std::optional<Ticket> Board::next_ticket() {
  if (!abandoned_.empty()) {
    const Count job = abandoned_.back();
    abandoned_.pop_back();
    return open_.at(job);
  }
  if (next_ == work_.jobs() || waiting_bytes_ > most_waiting_bytes) return std::nullopt;
  const Count job = next_++;
  return open_[job] = Ticket{job};
}

std::optional<Ticket> Board::take() {
  std::unique_lock lock(mutex_);
  if (auto ticket = next_ticket()) return ticket;
  if (!open_.empty()) changed_.wait_for(lock, std::chrono::milliseconds(5));
  return next_ticket();
}

std::optional<Ticket> Board::take_at_once() {
  const std::lock_guard lock(mutex_);
  return next_ticket();
}

void Board::post(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  const auto entry = open_.find(ticket.job);
  entry->second = std::move(ticket);
  if (!entry->second.finished) return;
  waiting_bytes_ += entry->second.bytes.size();
  if (entry->first < work_.unordered_jobs()) fold(entry);
  for (auto first = open_.lower_bound(work_.unordered_jobs());
       first != open_.end() && first->second.finished;) {
    fold(first++);
  }
  changed_.notify_all();
}

void Board::fold(std::map<Count, Ticket>::iterator entry) {
  work_.fold(entry->first, entry->second.bytes);
  waiting_bytes_ -= entry->second.bytes.size();
  folded_share_ += work_.share(entry->first);
  open_.erase(entry);
}

void Board::note(Count job, double done) {
  const std::lock_guard lock(mutex_);
  open_.at(job).done = done;
}

bool Board::closed() const {
  const std::lock_guard lock(mutex_);
  return next_ == work_.jobs() && open_.empty();
}

double Board::done() const {
  const std::lock_guard lock(mutex_);
  double sum = folded_share_;
  for (const auto& [job, ticket] : open_) sum += work_.share(job) * ticket.done;
  return std::min(sum, 1.0);
}

void Board::archive(Archive& archive) {
  const std::lock_guard lock(mutex_);
  std::vector<Ticket> tickets;
  for (auto entry = open_.rbegin(); entry != open_.rend(); ++entry) {
    tickets.push_back(entry->second);
  }
  archive(next_, waiting_bytes_, folded_share_, tickets);
  work_.archive(archive);
  if (!archive.restoring()) return;
  for (Ticket& ticket : tickets) {
    if (!ticket.finished) abandoned_.push_back(ticket.job);
    open_[ticket.job] = std::move(ticket);
  }
}

}  // namespace qtarget::detail
