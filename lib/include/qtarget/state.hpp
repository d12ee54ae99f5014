// A state of an environment, and a transition from one state to the next.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget {

/// An index, `State(3)`, or a vector of reals, `State{0.5, -1.0}`. Short vectors never allocate.
class State {
 public:
  State(Index index = 0) : index_(index) {}
  State(std::initializer_list<double> values) : State(std::span(values.begin(), values.size())) {}
  explicit State(std::span<const double> values) : size_(values.size()) {
    if (size_ > short_.size()) {
      long_.assign(values.begin(), values.end());
    } else {
      std::copy(values.begin(), values.end(), short_.begin());
    }
  }

  bool is_index() const { return size_ == 0; }
  Index index() const { return index_; }
  std::span<const double> values() const {
    return {long_.empty() ? short_.data() : long_.data(), size_};
  }
  double operator[](std::size_t i) const { return values()[i]; }
  bool operator==(const State&) const = default;

 private:
  Index index_ = 0;
  std::size_t size_ = 0;
  std::array<double, 6> short_{};
  std::vector<double> long_;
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
