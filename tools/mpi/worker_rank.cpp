#include "mpi/worker_rank.hpp"

#include <fmt/format.h>

#include <atomic>
#include <deque>
#include <new>

#include "cli/command.hpp"
#include "cli/interrupts.hpp"
#include "execution/periodic_thread.hpp"
#include "experiment/run.hpp"

namespace qtarget::mpi {
namespace {

using detail::Bundle;
using detail::JobState;

/// A thread that waits for a message looks this often for a reason to stop.
constexpr std::chrono::milliseconds longest_wait{5};

/// The owner's queue, as another rank sees it. It closes at the end of a stage, or when that rank
/// is stopped.
class RemoteQueue final : public detail::RunOwner {
 public:
  explicit RemoteQueue(Channel& channel) : channel_(channel) {}

  Bundle take() override {
    std::unique_lock lock(mutex_);
    arrived_.wait_for(lock, longest_wait, [&] { return !bundles_.empty() || closed(); });
    if (bundles_.empty()) return {};
    Bundle bundle = std::move(bundles_.front());
    bundles_.pop_front();
    return bundle;
  }

  void submit(JobState job_state) override { send(MessageType::job_state, std::move(job_state)); }
  void report_progress(Count job, double done) override {
    send(MessageType::progress, JobState{job, done});
  }
  bool closed() const override { return stopped_ || has_new_stage_; }
  bool stopped() const { return stopped_; }

  std::optional<std::string> next_stage(const detail::Poll& poll) override {
    while (!stopped_) {
      poll();
      std::unique_lock lock(mutex_);
      if (!arrived_.wait_for(lock, longest_wait, [&] { return has_new_stage_.load(); })) continue;
      has_new_stage_ = false;
      stage_number_ = newest_stage_.number;
      return newest_stage_.run;
    }
    return std::nullopt;
  }

  void ready(const detail::StagedRun& run, Count threads) override {
    send(MessageType::ready, Ready{stage_number_,
                                   {name_of(run.command()), run.input_files()},
                                   run.jobs().numbering(),
                                   threads});
  }

  template <class Contents>
  void send(MessageType type, Contents contents) {
    channel_.send(owner, type, detail::archived(contents));
  }

  void receive() {
    const auto message = channel_.receive();
    if (!message) return;
    const std::lock_guard lock(mutex_);
    if (message->type == MessageType::stop) stopped_ = true;
    if (message->type == MessageType::bundle) bundles_.push_back(message->read<Bundle>());
    if (message->type == MessageType::stage) {
      newest_stage_ = message->read<Stage>();
      has_new_stage_ = true;
    }
    arrived_.notify_all();
  }

 private:
  Channel& channel_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<Bundle> bundles_;
  Stage newest_stage_;
  Count stage_number_ = 0;  ///< Of the stage that this rank works on.
  std::atomic<bool> has_new_stage_ = false;
  std::atomic<bool> stopped_ = false;
};

void work_on(RemoteQueue& job_source, const cli::Request& request, const Placement& placement) {
  cli::Interrupts interrupts;
  interrupts.set_stop_message(fmt::format("Rank {} stopped.", placement.rank));
  interrupts.defer();
  const detail::PeriodicThread reading(0, [&] { job_source.receive(); });
  const auto cancelled = [&] {
    reading.rethrow();
    return job_source.stopped() || interrupts.received();
  };
  detail::work_remotely(detail::command_called(request.command), cli::experiment_of(request),
                        {.threads = placement.threads(request.threads),
                         .seconds = request.seconds,
                         .cancelled = cancelled},
                        job_source);
}

Failure failure_in_flight() {
  try {
    throw;
  } catch (const Cancelled&) {
    return {Failure::Kind::interrupted};
  } catch (const InputError& error) {
    return {Failure::Kind::bad_input, error.what()};
  } catch (const std::bad_alloc&) {
    return {Failure::Kind::other, "out of memory; try fewer ranks on a machine"};
  } catch (const std::exception& error) {
    return {Failure::Kind::other, error.what()};
  } catch (...) {
    return {Failure::Kind::other, "a plug-in threw something that is no std::exception"};
  }
}

}  // namespace

void work_for_owner(int argc, const char* const* argv, Channel& channel,
                    const Placement& placement) {
  std::optional<Message> first;
  while (!first) first = channel.receive();
  if (first->type == MessageType::start) {
    RemoteQueue job_source(channel);
    try {
      work_on(job_source, cli::parse_arguments(argc, argv), placement);
    } catch (...) {
      job_source.send(MessageType::failure, failure_in_flight());
    }
    while (!job_source.stopped()) job_source.receive();
  }
  channel.send(owner, MessageType::stopped);
  channel.flush();
}

}  // namespace qtarget::mpi
