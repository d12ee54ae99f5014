#include "cli/interrupts.hpp"

#include <sys/time.h>
#include <unistd.h>

#include <atomic>
#include <cstring>

namespace qtarget::cli {
namespace {

constexpr std::array<int, 5> signals{SIGINT, SIGTERM, SIGALRM, SIGPIPE, SIGXFSZ};
constexpr const char* plain_stop_message = "Stopped.";
/// How long a run has to stop after an interrupt, before an alarm ends the process. A factorisation
/// or a slow disk may never poll in time, and little is lost, since the last checkpoint is recent.
constexpr long grace_microseconds = 700'000;

// A signal handler can reach nothing but lock-free globals.
std::atomic<bool> deferring;
std::atomic<bool> interrupted;
std::atomic<const char*> current_stop_message;

void write_raw(const char* text) {
  [[maybe_unused]] const auto written = write(STDERR_FILENO, text, std::strlen(text));
}

void set_alarm(long microseconds) {
  const itimerval once{.it_interval = {}, .it_value = {0, microseconds}};
  setitimer(ITIMER_REAL, &once, nullptr);
}

void on_interrupt(int signal) {
  if (deferring && signal != SIGALRM) {
    if (!interrupted.exchange(true)) set_alarm(grace_microseconds);
    return;
  }
  write_raw("\n");
  write_raw(current_stop_message);
  write_raw("\n");
  _exit(interrupted_exit);
}

}  // namespace

Interrupts::Interrupts() : stop_message_(plain_stop_message) {
  deferring = false;
  interrupted = false;
  current_stop_message = plain_stop_message;
  for (std::size_t i = 0; i < signals.size(); ++i) {
    sigaction(signals[i], nullptr, &before_[i]);
    // A shell has a background job ignore SIGINT, so that Ctrl-C stops only the job in front.
    if (signals[i] != SIGALRM && before_[i].sa_handler == SIG_IGN) continue;
    struct sigaction action {};
    action.sa_handler = signals[i] == SIGPIPE || signals[i] == SIGXFSZ ? SIG_IGN : on_interrupt;
    action.sa_flags = SA_RESTART;
    sigaction(signals[i], &action, nullptr);
  }
}

Interrupts::~Interrupts() {
  set_alarm(0);
  for (std::size_t i = 0; i < signals.size(); ++i) sigaction(signals[i], &before_[i], nullptr);
}

void Interrupts::set_stop_message(std::string stop_message) {
  current_stop_message = plain_stop_message;
  stop_message_ = std::move(stop_message);
  current_stop_message = stop_message_.c_str();
}

void Interrupts::defer() { deferring = true; }

bool Interrupts::received() const { return interrupted; }

}  // namespace qtarget::cli
