// A run as a list of jobs. What a job gives depends on its number alone, and results are taken in
// a fixed order. So no output depends on the threads, the ranks or an interruption.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "qtarget/detail/archive.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// Called many times a second, at points where a job can be saved. It may throw Cancelled.
using Poll = std::function<void()>;

template <class State>
std::string archived(State& state) {
  Archive archive;
  archive(state);
  return archive.finish();
}

template <class State>
void restore(State& state, StoredBytes stored) {
  Archive archive(stored);
  archive(state);
  archive.require_end();
}

class Job {
 public:
  virtual ~Job() = default;

  /// Runs to the end, and returns the result.
  virtual std::string run(const Poll& poll) = 0;
  /// Saves or restores how far it is. A job that archives nothing starts again.
  virtual void archive(Archive&) {}
  /// From 0 to 1.
  virtual double done() const { return 0; }
};

/// What there is to do. Any thread may call it at any time.
class Work {
 public:
  virtual ~Work() = default;

  virtual Count jobs() const = 0;
  /// The results of the first so many jobs may be folded in any order, and the rest in theirs.
  virtual Count unordered_jobs() const = 0;
  /// The part of the whole that a job is. The parts sum to 1.
  virtual double share(Count job) const = 0;
  virtual std::unique_ptr<Job> open(Count job) const = 0;
  /// Whether the results of unordered jobs that were stored in this format must be found again.
  /// Folding such a job a second time must replace its first result.
  virtual bool outdates(std::uint32_t /*format*/) const { return false; }
};

/// What the jobs have found so far. One thread calls it at a time.
class Totals {
 public:
  virtual ~Totals() = default;

  virtual void fold(Count job, StoredBytes result) = 0;
  virtual void archive(Archive& archive) = 0;
};

}  // namespace qtarget::detail
