#include "mpi/dispatcher.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/stopwatch.hpp"

namespace qtarget::mpi {
namespace {

using detail::JobQueue;
using detail::JobState;

/// How long a cancelled run waits for the last states of other ranks, one of which may be dead.
constexpr double cancel_seconds = 0.25;

[[noreturn]] void throw_failure(const Message& message) {
  const auto failure = message.read<Failure>();
  const std::string text = fmt::format("rank {}: {}", message.sender, failure.message);
  if (failure.kind == Failure::Kind::interrupted) throw Cancelled();
  if (failure.kind == Failure::Kind::bad_input) throw InputError(text);
  throw std::runtime_error(text);
}

}  // namespace

void Dispatcher::start() { broadcast(MessageType::start); }

void Dispatcher::begin_stage(detail::StagedRun& run) {
  std::fill(idle_threads_.begin(), idle_threads_.end(), 0);
  Stage stage{++stage_, detail::archived(run)};
  broadcast(MessageType::stage, detail::archived(stage));
}

void Dispatcher::serve(const detail::StagedRun& run, JobQueue& queue) {
  if (const auto message = receive()) {
    if (message->type == MessageType::failure) throw_failure(*message);
    if (message->type == MessageType::ready) check_rank(*message, run);
    submit(*message, queue);
  }
  dispatch(queue);
}

void Dispatcher::cancel(JobQueue& queue) {
  stop_ranks();
  for (const detail::Stopwatch waiting;
       stopped_ranks_ < other_ranks() && waiting.seconds() < cancel_seconds;) {
    if (const auto message = receive()) submit(*message, queue);
  }
}

void Dispatcher::finish() {
  stop_ranks();
  while (stopped_ranks_ < other_ranks()) receive();
  channel_.flush();
}

void Dispatcher::broadcast(MessageType type, const std::string& bytes) {
  for (int rank = 1; rank <= other_ranks(); ++rank) channel_.send(rank, type, bytes);
}

void Dispatcher::stop_ranks() {
  if (!stopped_) broadcast(MessageType::stop);
  stopped_ = true;
}

std::optional<Message> Dispatcher::receive() {
  auto message = channel_.receive();
  if (message && message->type == MessageType::stopped) ++stopped_ranks_;
  return message;
}

void Dispatcher::check_rank(const Message& message, const detail::StagedRun& run) {
  const auto ready = message.read<Ready>();
  if (!fingerprint_) fingerprint_.emplace(name_of(run.command()), run.input_files());
  auto change = fingerprint_->change_from(ready.run, run.experiment());
  // A slow rank may be ready for a stage that is over. It asks again once it has prepared this one.
  const bool in_time = ready.stage == stage_;
  if (!change && in_time && ready.numbering != run.jobs().numbering())
    change = "its qtarget divides the work otherwise";
  if (change) {
    throw InputError(fmt::format(
        "rank {0} has another run than rank 0. From rank {0} to rank 0, {1}; give every rank the "
        "same program, command line and files",
        message.sender, *change));
  }
  if (in_time) idle_threads_[message.sender] = ready.threads;
  if (!counted_ranks_.insert(message.sender).second) return;
  counts_.ranks += 1;
  counts_.threads += ready.threads;
}

void Dispatcher::submit(const Message& message, JobQueue& queue) {
  if (message.type != MessageType::job_state && message.type != MessageType::progress) return;
  auto job_state = message.read<JobState>();
  if (message.type == MessageType::progress)
    return queue.report_progress(job_state.job, job_state.done);
  if (job_state.finished) {
    idle_threads_[message.sender] += static_cast<Count>(last_jobs_.erase(job_state.job));
    ++counts_.remote_jobs;
  }
  queue.submit(std::move(job_state));
}

/// The idlest rank comes first, which spreads a few jobs over many machines.
void Dispatcher::dispatch(JobQueue& queue) {
  while (true) {
    const auto idlest = std::max_element(idle_threads_.begin(), idle_threads_.end());
    detail::Bundle bundle = *idlest > 0 ? queue.try_take() : detail::Bundle();
    if (bundle.empty()) return;
    --*idlest;
    last_jobs_.insert(bundle.back().job);
    channel_.send(static_cast<int>(idlest - idle_threads_.begin()), MessageType::bundle,
                  detail::archived(bundle));
  }
}

}  // namespace qtarget::mpi
