#include "mpi/channel.hpp"

#include <algorithm>
#include <thread>
#include <utility>

namespace qtarget::mpi {
namespace {

/// MPI counts in ints, so a letter goes in pieces of this size. A shorter one is its last.
constexpr std::size_t piece_bytes = 1 << 20;
constexpr std::chrono::microseconds shortest_nap{20}, longest_nap{1000};

}  // namespace

void Channel::send(int rank, MessageType type, std::string bytes) {
  const std::lock_guard lock(mutex_);
  Parcel& parcel = outgoing_.emplace_back(Parcel{std::move(bytes)});
  for (std::size_t first = 0; first <= parcel.bytes.size(); first += piece_bytes) {
    const auto size = static_cast<int>(std::min(piece_bytes, parcel.bytes.size() - first));
    MPI_Isend(parcel.bytes.data() + first, size, MPI_BYTE, rank, static_cast<int>(type),
              MPI_COMM_WORLD, &parcel.pieces.emplace_back());
  }
  nap_ = {};
}

std::optional<Message> Channel::receive() {
  std::unique_lock lock(mutex_);
  outgoing_.remove_if([](Parcel& parcel) {
    int gone = 0;
    MPI_Testall(static_cast<int>(parcel.pieces.size()), parcel.pieces.data(), &gone,
                MPI_STATUSES_IGNORE);
    return gone != 0;
  });
  if (auto message = collect()) return message;
  if (!outgoing_.empty()) nap_ = {};  // A large letter moves only while its sender calls MPI.
  const auto nap = nap_ = std::clamp(2 * nap_, shortest_nap, longest_nap);
  lock.unlock();
  std::this_thread::sleep_for(nap);
  return std::nullopt;
}

std::optional<Message> Channel::collect() {
  while (true) {
    int found = 0, size = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &status);
    if (found == 0) return std::nullopt;
    nap_ = {};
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
  for (Parcel& parcel : outgoing_) {
    MPI_Waitall(static_cast<int>(parcel.pieces.size()), parcel.pieces.data(), MPI_STATUSES_IGNORE);
  }
  outgoing_.clear();
}

}  // namespace qtarget::mpi
