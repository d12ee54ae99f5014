// A state of an environment, and a transition from one state to the next.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <initializer_list>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget {

/// An index, `State(3)`, or a vector of reals, `State{0.5, -1.0}`. Short vectors never allocate.
class State {
 public:
  State(Index index = 0) : index_(index) {}
  State(std::initializer_list<double> values) : State(std::span(values.begin(), values.size())) {}
  explicit State(std::span<const double> values) : size_(static_cast<Index>(values.size())) {
    if (values.size() > short_.size()) {
      copy_long(values.data());
    } else {
      std::copy(values.begin(), values.end(), short_.begin());
    }
  }
  State(const State& other) : index_(other.index_), size_(other.size_), short_(other.short_) {
    if (other.long_) copy_long(other.long_.get());
  }
  State(State&& other) noexcept { *this = std::move(other); }
  State& operator=(const State& other) { return *this = State(other); }
  State& operator=(State&& other) noexcept {
    index_ = other.index_;
    size_ = other.long_ ? std::exchange(other.size_, 0) : other.size_;
    short_ = other.short_;
    long_ = std::move(other.long_);
    return *this;
  }
  ~State() = default;

  bool is_index() const { return size_ == 0; }
  Index index() const { return index_; }
  std::span<const double> values() const {
    return {long_ ? long_.get() : short_.data(), static_cast<std::size_t>(size_)};
  }
  double operator[](std::size_t i) const { return values()[i]; }
  bool operator==(const State& other) const {
    const std::span<const double> mine = values(), theirs = other.values();
    return index_ == other.index_ &&
           std::equal(mine.begin(), mine.end(), theirs.begin(), theirs.end());
  }

 private:
  /// Kept out of line, so that copying a short state takes a few instructions.
  [[gnu::noinline]] void copy_long(const double* values) {
    long_ = std::make_unique<double[]>(size_);
    std::copy_n(values, size_, long_.get());
  }

  Index index_ = 0;
  Index size_ = 0;
  std::array<double, 6> short_{};
  std::unique_ptr<double[]> long_;
};

/// All that an agent learns from. A time limit is not termination.
struct Transition {
  State state{};
  Index action = 0;
  double reward = 0;
  State next{};
  bool terminated = false;
};

}  // namespace qtarget
