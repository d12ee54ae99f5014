#include "mpi/channel.hpp"

#include <algorithm>
#include <thread>
#include <utility>

namespace qtarget::mpi {
namespace {

/// MPI counts in ints, so a message goes in pieces of this size. A shorter one is its last.
constexpr std::size_t piece_bytes = 1 << 20;
constexpr std::chrono::microseconds shortest_nap{20}, longest_nap{1000};

}  // namespace

void Channel::send(int rank, MessageType type, std::string bytes) {
  const std::lock_guard lock(mutex_);
  PendingSend& pending = outgoing_.emplace_back(PendingSend{std::move(bytes)});
  for (std::size_t first = 0; first <= pending.bytes.size(); first += piece_bytes) {
    const auto size = static_cast<int>(std::min(piece_bytes, pending.bytes.size() - first));
    MPI_Isend(pending.bytes.data() + first, size, MPI_BYTE, rank, static_cast<int>(type),
              MPI_COMM_WORLD, &pending.pieces.emplace_back());
  }
  sleep_ = {};
}

std::optional<Message> Channel::receive() {
  std::unique_lock lock(mutex_);
  outgoing_.remove_if([](PendingSend& pending) {
    int gone = 0;
    MPI_Testall(static_cast<int>(pending.pieces.size()), pending.pieces.data(), &gone,
                MPI_STATUSES_IGNORE);
    return gone != 0;
  });
  if (auto message = collect()) return message;
  if (!outgoing_.empty()) sleep_ = {};  // A large message moves only while its sender calls MPI.
  const auto sleep = sleep_ = std::clamp(2 * sleep_, shortest_nap, longest_nap);
  lock.unlock();
  std::this_thread::sleep_for(sleep);
  return std::nullopt;
}

std::optional<Message> Channel::collect() {
  while (true) {
    int found = 0, size = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &status);
    if (found == 0) return std::nullopt;
    sleep_ = {};
    MPI_Get_count(&status, MPI_BYTE, &size);
    std::string& bytes = incoming_[status.MPI_SOURCE];
    bytes.resize(bytes.size() + size);
    MPI_Recv(bytes.data() + bytes.size() - size, size, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG,
             MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (std::cmp_less(size, piece_bytes)) {
      return Message{status.MPI_SOURCE, static_cast<MessageType>(status.MPI_TAG),
                     std::exchange(bytes, {})};
    }
  }
}

void Channel::flush() {
  const std::lock_guard lock(mutex_);
  for (PendingSend& pending : outgoing_) {
    MPI_Waitall(static_cast<int>(pending.pieces.size()), pending.pieces.data(),
                MPI_STATUSES_IGNORE);
  }
  outgoing_.clear();
}

}  // namespace qtarget::mpi
