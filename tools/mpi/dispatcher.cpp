#include "mpi/dispatcher.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/stopwatch.hpp"

namespace qtarget::mpi {
namespace {

using detail::JobQueue;
using detail::JobState;

/// How long a cancelled run waits for the last states of other ranks, one of which may be dead.
constexpr double recall_seconds = 0.25;

[[noreturn]] void throw_failure(const Message& message) {
  const auto failure = message.read<Failure>();
  const std::string text = fmt::format("rank {}: {}", message.sender, failure.message);
  if (failure.kind == Failure::Kind::interrupted) throw Cancelled();
  if (failure.kind == Failure::Kind::bad_input) throw InputError(text);
  throw std::runtime_error(text);
}

}  // namespace

void Dispatcher::start() { tell_all(MessageType::start); }

void Dispatcher::serve(const detail::RunPlan& plan, const detail::JobList& job_list,
                       JobQueue& queue) {
  if (const auto message = receive()) {
    if (message->type == MessageType::failure) throw_failure(*message);
    if (message->type == MessageType::ready) welcome(*message, plan, job_list);
    post(*message, queue);
  }
  deal(queue);
}

void Dispatcher::recall(JobQueue& queue) {
  dismiss();
  for (const detail::Stopwatch waiting;
       farewells_ < assistants() && waiting.seconds() < recall_seconds;) {
    if (const auto message = receive()) post(*message, queue);
  }
}

void Dispatcher::part() {
  dismiss();
  while (farewells_ < assistants()) receive();
  channel_.flush();
}

void Dispatcher::tell_all(MessageType type) {
  for (int rank = 1; rank <= assistants(); ++rank) channel_.send(rank, type);
}

void Dispatcher::dismiss() {
  if (!dismissed_) tell_all(MessageType::dismissal);
  dismissed_ = true;
}

std::optional<Message> Dispatcher::receive() {
  auto message = channel_.receive();
  if (message && message->type == MessageType::farewell) ++farewells_;
  return message;
}

void Dispatcher::welcome(const Message& message, const detail::RunPlan& plan,
                         const detail::JobList& job_list) {
  const auto ready = message.read<Ready>();
  if (!fingerprint_) fingerprint_.emplace(name_of(plan.command), plan.config_files);
  auto change = fingerprint_->change_from(ready.run, plan.experiment);
  if (!change && ready.numbering != job_list.numbering())
    change = "its qtarget divides the work otherwise";
  if (change) {
    throw InputError(fmt::format(
        "rank {0} has another run than rank 0. From rank {0} to rank 0, {1}; give every rank the "
        "same program, command line and files",
        message.sender, *change));
  }
  idle_threads_[message.sender] = ready.threads;
  staff_.ranks += 1;
  staff_.threads += ready.threads;
}

void Dispatcher::post(const Message& message, JobQueue& queue) {
  if (message.type != MessageType::ticket && message.type != MessageType::note) return;
  auto ticket = message.read<JobState>();
  if (message.type == MessageType::note) return queue.note(ticket.job, ticket.done);
  if (ticket.finished) {
    ++idle_threads_[message.sender];
    ++staff_.remote_jobs;
  }
  queue.post(std::move(ticket));
}

/// The idlest rank comes first, which spreads a few jobs over many machines.
void Dispatcher::deal(JobQueue& queue) {
  while (true) {
    const auto idlest = std::max_element(idle_threads_.begin(), idle_threads_.end());
    auto ticket = *idlest > 0 ? queue.take_at_once() : std::nullopt;
    if (!ticket) return;
    --*idlest;
    channel_.send(static_cast<int>(idlest - idle_threads_.begin()), MessageType::ticket,
                  detail::archived(*ticket));
  }
}

}  // namespace qtarget::mpi
