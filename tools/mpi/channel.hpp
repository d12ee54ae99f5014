// Non-blocking MPI messages of any length.
#pragma once

#include <mpi.h>

#include <chrono>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "mpi/messages.hpp"

namespace qtarget::mpi {

/// Messages of any size between ranks. Those from one rank to another arrive in order. Any thread
/// may send, and one at a time may receive.
class Channel {
 public:
  /// Never waits. The message travels while this rank calls `receive` or `flush`.
  void send(int rank, MessageType type, std::string bytes = {});
  /// A message, or nothing after a sleep of at most a millisecond. MPI's own waits spin, which
  /// would take a core from the jobs.
  std::optional<Message> receive();
  /// Waits until all that was sent has gone.
  void flush();

 private:
  struct PendingSend {
    std::string bytes;
    std::vector<MPI_Request> pieces{};
  };

  std::optional<Message> collect();

  std::mutex mutex_;
  std::list<PendingSend> outgoing_;
  std::map<int, std::string> incoming_;  ///< The pieces so far, by sender.
  std::chrono::microseconds sleep_{};    ///< Grows while nothing comes or goes.
};

}  // namespace qtarget::mpi
