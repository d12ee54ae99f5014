#include "mpi/assistant.hpp"

#include <fmt/core.h>

#include <atomic>
#include <deque>
#include <new>

#include "cli/command.hpp"
#include "cli/interrupts.hpp"
#include "execution/routine.hpp"
#include "experiment/run.hpp"

namespace qtarget::mpi {
namespace {

using detail::Ticket;

/// The owner's board, as another rank sees it. It closes when that rank is dismissed.
class RemoteDesk final : public detail::Desk {
 public:
  explicit RemoteDesk(Mailbox& mailbox) : mailbox_(mailbox) {}

  std::optional<Ticket> take() override {
    std::unique_lock lock(mutex_);
    arrived_.wait_for(lock, std::chrono::milliseconds(5), [&] { return !tickets_.empty(); });
    if (tickets_.empty()) return std::nullopt;
    Ticket ticket = std::move(tickets_.front());
    tickets_.pop_front();
    return ticket;
  }

  void post(Ticket ticket) override { tell(Subject::ticket, std::move(ticket)); }
  void note(Count job, double done) override { tell(Subject::note, Ticket{job, done}); }
  bool closed() const override { return dismissed_; }

  template <class Contents>
  void tell(Subject subject, Contents contents) {
    mailbox_.send(owner, subject, detail::archived(contents));
  }

  void read_mail() {
    const auto letter = mailbox_.receive();
    if (letter && letter->subject == Subject::dismissal) dismissed_ = true;
    if (!letter || letter->subject != Subject::ticket) return;
    const std::lock_guard lock(mutex_);
    tickets_.push_back(letter->read<Ticket>());
    arrived_.notify_one();
  }

 private:
  Mailbox& mailbox_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<Ticket> tickets_;
  std::atomic<bool> dismissed_ = false;
};

void work_at(RemoteDesk& desk, const cli::Request& request, const Placement& placement) {
  cli::Interrupts interrupts;
  interrupts.set_farewell(fmt::format("Rank {} stopped.", placement.rank));
  interrupts.defer();
  const detail::Routine reading(0, [&] { desk.read_mail(); });
  const auto cancelled = [&] {
    reading.rethrow();
    return desk.closed() || interrupts.noted();
  };
  detail::assist(
      detail::command_called(request.command), cli::experiment_of(request),
      {.threads = placement.threads(request.threads),
       .seconds = request.seconds,
       .cancelled = cancelled},
      desk, [&](const detail::Study& study, const detail::Agenda& agenda, Count threads) {
        desk.tell(Subject::ready,
                  Ready{{name_of(study.command), study.config_files}, agenda.plan(), threads});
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

void assist_owner(int argc, const char* const* argv, Mailbox& mailbox, const Placement& placement) {
  std::optional<Letter> first;
  while (!first) first = mailbox.receive();
  if (first->subject == Subject::start) {
    RemoteDesk desk(mailbox);
    try {
      work_at(desk, cli::parse_arguments(argc, argv), placement);
    } catch (...) {
      desk.tell(Subject::failure, failure_in_flight());
    }
    while (!desk.closed()) desk.read_mail();
  }
  mailbox.send(owner, Subject::farewell);
  mailbox.flush();
}

}  // namespace qtarget::mpi
