#include "mpi/dealer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "execution/stopwatch.hpp"

namespace qtarget::mpi {
namespace {

using detail::Board;
using detail::Ticket;

/// How long a cancelled run waits for the last states of other ranks, one of which may be dead.
constexpr double recall_seconds = 0.25;

[[noreturn]] void throw_failure(const Letter& letter) {
  const auto failure = letter.read<Failure>();
  const std::string message = fmt::format("rank {}: {}", letter.sender, failure.message);
  if (failure.kind == Failure::Kind::interrupted) throw Cancelled();
  if (failure.kind == Failure::Kind::bad_input) throw InputError(message);
  throw std::runtime_error(message);
}

}  // namespace

void Dealer::start() { tell_all(Subject::start); }

void Dealer::serve(const detail::Study& study, const detail::Agenda& agenda, Board& board) {
  if (const auto letter = receive()) {
    if (letter->subject == Subject::failure) throw_failure(*letter);
    if (letter->subject == Subject::ready) welcome(*letter, study, agenda);
    post(*letter, board);
  }
  deal(board);
}

void Dealer::recall(Board& board) {
  dismiss();
  for (const detail::Stopwatch waiting;
       farewells_ < assistants() && waiting.seconds() < recall_seconds;) {
    if (const auto letter = receive()) post(*letter, board);
  }
}

void Dealer::part() {
  dismiss();
  while (farewells_ < assistants()) receive();
  mailbox_.flush();
}

void Dealer::tell_all(Subject subject) {
  for (int rank = 1; rank <= assistants(); ++rank) mailbox_.send(rank, subject);
}

void Dealer::dismiss() {
  if (!dismissed_) tell_all(Subject::dismissal);
  dismissed_ = true;
}

std::optional<Letter> Dealer::receive() {
  auto letter = mailbox_.receive();
  if (letter && letter->subject == Subject::farewell) ++farewells_;
  return letter;
}

void Dealer::welcome(const Letter& letter, const detail::Study& study,
                     const detail::Agenda& agenda) {
  const auto ready = letter.read<Ready>();
  if (!fingerprint_) fingerprint_.emplace(name_of(study.command), study.config_files);
  auto change = fingerprint_->change_from(ready.run, study.experiment);
  if (!change && ready.plan != agenda.plan()) change = "its qtarget divides the work otherwise";
  if (change) {
    throw InputError(fmt::format(
        "rank {0} has another run than rank 0. From rank {0} to rank 0, {1}; give every rank the "
        "same program, command line and files",
        letter.sender, *change));
  }
  idle_threads_[letter.sender] = ready.threads;
  staff_.ranks += 1;
  staff_.threads += ready.threads;
}

void Dealer::post(const Letter& letter, Board& board) {
  if (letter.subject != Subject::ticket && letter.subject != Subject::note) return;
  auto ticket = letter.read<Ticket>();
  if (letter.subject == Subject::note) return board.note(ticket.job, ticket.done);
  if (ticket.finished) {
    ++idle_threads_[letter.sender];
    ++staff_.remote_jobs;
  }
  board.post(std::move(ticket));
}

/// The idlest rank comes first, which spreads a few jobs over many machines.
void Dealer::deal(Board& board) {
  while (true) {
    const auto idlest = std::max_element(idle_threads_.begin(), idle_threads_.end());
    auto ticket = *idlest > 0 ? board.take_at_once() : std::nullopt;
    if (!ticket) return;
    --*idlest;
    mailbox_.send(static_cast<int>(idlest - idle_threads_.begin()), Subject::ticket,
                  detail::archived(*ticket));
  }
}

}  // namespace qtarget::mpi
