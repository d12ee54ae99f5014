#pragma once

#include <vector>

#include "experiment/run.hpp"
#include "mpi/channel.hpp"

namespace qtarget::mpi {

/// Rank 0's side of the talk with the other ranks.
class Dispatcher final : public detail::RemoteWorkers {
 public:
  Dispatcher(Channel& channel, int ranks) : channel_(channel), idle_threads_(ranks) {}

  /// Has them prepare the run, while this rank does.
  void start();
  void serve(const detail::RunPlan& plan, const detail::JobList& job_list,
             detail::JobQueue& queue) override;
  void recall(detail::JobQueue& queue) override;
  detail::WorkerCounts staff() const override { return staff_; }
  /// Waits until all have left. It must come last, whether or not there was a run.
  void part();

 private:
  int assistants() const { return static_cast<int>(idle_threads_.size()) - 1; }
  void tell_all(MessageType type);
  void dismiss();
  std::optional<Message> receive();
  void welcome(const Message& message, const detail::RunPlan& plan,
               const detail::JobList& job_list);
  void post(const Message& message, detail::JobQueue& queue);
  void deal(detail::JobQueue& queue);

  Channel& channel_;
  std::vector<Count> idle_threads_;  ///< By rank.
  std::optional<detail::Fingerprint> fingerprint_;
  detail::WorkerCounts staff_;
  bool dismissed_ = false;
  int farewells_ = 0;
};

}  // namespace qtarget::mpi
