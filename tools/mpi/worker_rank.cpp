#include "mpi/worker_rank.hpp"

#include <fmt/core.h>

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

/// The owner's queue, as another rank sees it. It closes when that rank is stopped.
class RemoteQueue final : public detail::JobSource {
 public:
  explicit RemoteQueue(Channel& channel) : channel_(channel) {}

  Bundle take() override {
    std::unique_lock lock(mutex_);
    arrived_.wait_for(lock, std::chrono::milliseconds(5), [&] { return !bundles_.empty(); });
    if (bundles_.empty()) return {};
    Bundle bundle = std::move(bundles_.front());
    bundles_.pop_front();
    return bundle;
  }

  void submit(JobState job_state) override { send(MessageType::job_state, std::move(job_state)); }
  void report_progress(Count job, double done) override {
    send(MessageType::progress, JobState{job, done});
  }
  bool closed() const override { return stopped_; }

  template <class Contents>
  void send(MessageType type, Contents contents) {
    channel_.send(owner, type, detail::archived(contents));
  }

  void receive() {
    const auto message = channel_.receive();
    if (message && message->type == MessageType::stop) stopped_ = true;
    if (!message || message->type != MessageType::bundle) return;
    const std::lock_guard lock(mutex_);
    bundles_.push_back(message->read<Bundle>());
    arrived_.notify_one();
  }

 private:
  Channel& channel_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<Bundle> bundles_;
  std::atomic<bool> stopped_ = false;
};

void work_on(RemoteQueue& job_source, const cli::Request& request, const Placement& placement) {
  cli::Interrupts interrupts;
  interrupts.set_stop_message(fmt::format("Rank {} stopped.", placement.rank));
  interrupts.defer();
  const detail::PeriodicThread reading(0, [&] { job_source.receive(); });
  const auto cancelled = [&] {
    reading.rethrow();
    return job_source.closed() || interrupts.received();
  };
  detail::work_remotely(
      detail::command_called(request.command), cli::experiment_of(request),
      {.threads = placement.threads(request.threads),
       .seconds = request.seconds,
       .cancelled = cancelled},
      job_source, [&](const detail::RunPlan& plan, const detail::JobList& job_list, Count threads) {
        job_source.send(
            MessageType::ready,
            Ready{{name_of(plan.command), plan.config_files}, job_list.numbering(), threads});
      });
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
    while (!job_source.closed()) job_source.receive();
  }
  channel.send(owner, MessageType::stopped);
  channel.flush();
}

}  // namespace qtarget::mpi
