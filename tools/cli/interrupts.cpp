#include "cli/interrupts.hpp"

#include <unistd.h>

#include <atomic>
#include <cstring>
#include <ctime>

namespace qtarget::cli {
namespace {

constexpr std::array<int, 4> signals{SIGINT, SIGTERM, SIGPIPE, SIGXFSZ};
constexpr const char* plain_farewell = "Stopped.";

// A signal handler can reach nothing but lock-free globals.
std::atomic<bool> deferring;
std::atomic<long long> first_noted_ms;
std::atomic<const char*> last_words;

void write_raw(const char* text) {
  [[maybe_unused]] const auto written = write(STDERR_FILENO, text, std::strlen(text));
}

void on_interrupt(int) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const long long now_ms = time.tv_sec * 1000LL + time.tv_nsec / 1'000'000;
  // `timeout` and `mpirun` may pass one interrupt on twice, which is no sign of impatience.
  long long first = 0;
  if (deferring &&
      (first_noted_ms.compare_exchange_strong(first, now_ms) || now_ms - first < 1000)) {
    return;
  }
  write_raw("\n");
  write_raw(last_words);
  write_raw("\n");
  _exit(interrupted_exit);
}

}  // namespace

Interrupts::Interrupts() : farewell_(plain_farewell) {
  deferring = false;
  first_noted_ms = 0;
  last_words = plain_farewell;
  for (std::size_t i = 0; i < signals.size(); ++i) {
    struct sigaction action {};
    action.sa_handler = signals[i] == SIGINT || signals[i] == SIGTERM ? on_interrupt : SIG_IGN;
    action.sa_flags = SA_RESTART;
    sigaction(signals[i], &action, &before_[i]);
  }
}

Interrupts::~Interrupts() {
  for (std::size_t i = 0; i < signals.size(); ++i) sigaction(signals[i], &before_[i], nullptr);
}

void Interrupts::set_farewell(std::string farewell) {
  last_words = plain_farewell;
  farewell_ = std::move(farewell);
  last_words = farewell_.c_str();
}

void Interrupts::defer() { deferring = true; }

bool Interrupts::noted() const { return first_noted_ms != 0; }

}  // namespace qtarget::cli
