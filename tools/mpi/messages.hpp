// What the ranks say to one another. Rank 0 owns the run, and the others assist it.
#pragma once

#include <string>

#include "execution/job.hpp"
#include "experiment/fingerprint.hpp"

namespace qtarget::mpi {

inline constexpr int owner = 0;

enum class MessageType {
  start,      ///< From the owner: there is a run to prepare for.
  ready,      ///< To the owner: a Ready. The rank then gets a job for each thread that has none.
  ticket,     ///< Either way: a JobState.
  note,       ///< To the owner: a JobState without its bytes, for the progress bar.
  failure,    ///< To the owner: a Failure.
  dismissal,  ///< The owner's last letter to each rank, however the command ends.
  farewell,   ///< Each rank's last letter, in answer to that.
};

struct Message {
  int sender;
  MessageType type;
  std::string bytes;

  template <class Contents>
  Contents read() const {
    Contents contents;
    detail::restore(contents, {bytes});
    return contents;
  }
};

struct Ready {
  detail::Fingerprint run{};
  std::vector<Count> numbering{};
  Count threads = 0;

  void archive(detail::Archive& archive) { archive(run, numbering, threads); }
};

struct Failure {
  enum class Kind { interrupted, bad_input, other } kind{};
  std::string message{};

  void archive(detail::Archive& archive) { archive(kind, message); }
};

}  // namespace qtarget::mpi
