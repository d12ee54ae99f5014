#pragma once

#include <qtarget/define_agent.hpp>

/// GTD2 (Sutton et al., 2009): θ += α(φ − γφ′)φᵀh and h += β(δ − φᵀh)φ.
struct Gtd2 {
  static constexpr std::string_view type = "gtd2";
  static constexpr std::string_view about = "gradient TD, with an estimate h of the mean TD error";

  double alpha = 0.02;
  double beta = 0.05;

  void declare(qtarget::Parameters& parameters) {
    parameters.add("alpha", alpha, "the step size of θ", qtarget::Range::positive()).step_size();
    parameters.add("beta", beta, "the step size of h", qtarget::Range::positive()).step_size();
  }

  /// Each entry is one vector. The first is θ, which has the defaults and so starts at θ₀. The
  /// second is h, which starts at zero and has no share in the reported weights.
  std::vector<qtarget::WeightVector> vectors() const {
    return {{}, {.starts_at_zero = true, .share = 0}};
  }

  auto update(const auto& t, const auto& weights) const {
    const auto theta = weights[0], h = weights[1];
    const auto next = theta.greedy(t.next);
    const double delta = t.reward + t.discount * theta.q(next) - theta.q(t.pair);
    const double estimate = h.q(t.pair);
    return std::array{theta.move(alpha * estimate, t.pair),
                      theta.move(-alpha * t.discount * estimate, next),
                      h.move(beta * (delta - estimate), t.pair)};
  }

  static const auto& definition() { return qtarget::define_agent<Gtd2>(); }
};
