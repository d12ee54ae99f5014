#include "prediction/period_moments.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace qtarget::detail {
namespace {

/// 1 + a + … + aᵏ⁻¹ for each entry of a = 1 + drift, by doubling.
Matrix geometric_sum(const Matrix& drift, Count k) {
  Matrix sum = Matrix::Zero(drift.rows(), drift.cols());
  for (int bit = 63 - std::countl_zero(static_cast<std::uint64_t>(k)); bit >= 0; --bit) {
    sum.array() *= 2 + drift.array() * sum.array();
    if ((k >> bit & 1) != 0) sum.array() += 1 + drift.array() * sum.array();
  }
  return sum;
}

Matrix outer(const Vector& x) { return product(x, x.transpose()); }

/// xᵢ + xⱼ.
Matrix outer_sum(const Vector& x) {
  const Matrix columns = x.replicate(1, x.size());
  return columns + columns.transpose();
}

}  // namespace

PeriodMoments::PeriodMoments(const UpdateNoise& update, const LinearRule& rule, const Clock& clock,
                             Count legs)
    : update_(update),
      rule_(rule),
      square_drift_(outer_sum(update.drift()) + outer(update.drift())) {
  if (clock.lambda) {
    const double radius = (1 + update.drift().array()).abs().maxCoeff();
    if (!(*clock.lambda * radius < 1)) return;
    period_has_variance_ = *clock.lambda * radius * radius < 1;
    legs_ = {geometric(*clock.lambda)};
    period_ = legs_.front().to_end;
  } else {
    period_ = fixed(clock.period);
    for (Count left = clock.period, leg = std::min(legs, left); leg > 0; --leg) {
      const Count length = (left + leg - 1) / leg;
      legs_.push_back({fixed(length / 2), fixed(length)});
      left -= length;
    }
  }
  lyapunov_ = Lyapunov::of(boundary_drift());
}

PeriodMoments::Stretch PeriodMoments::fixed(Count updates) const {
  const Vector gain = geometric_sum(update_.drift(), updates);
  return {gain, outer(gain), geometric_sum(square_drift_, updates)};
}

// A period is one update, and then with probability λ another period. The middle is the age of the
// period at a typical update: 0, or with probability λ a whole period.
PeriodMoments::Leg PeriodMoments::geometric(double lambda) const {
  const Vector gain = (1 - lambda - lambda * update_.drift().array()).inverse();
  const Matrix memory = (1 - lambda - lambda * square_drift_.array()).inverse();
  const Matrix square = (outer_sum(gain).array() - 1) * memory.array();
  return {{lambda * gain, lambda * square, lambda * memory}, {gain, square, memory}};
}

/// A − I, for the mean map of t, or of (t, u), over a period and its boundary.
Matrix PeriodMoments::boundary_drift() const {
  const Matrix by_target = period_.gain.asDiagonal() * update_.pull();
  const Matrix by_auxiliary = period_.gain.cwiseProduct(update_.drift()).asDiagonal();
  if (copies_target(rule_)) return by_target + by_auxiliary;

  const auto rank = by_target.rows();
  Matrix drift(2 * rank, 2 * rank);
  drift.bottomLeftCorner(rank, rank) = by_target;
  drift.bottomRightCorner(rank, rank) = by_auxiliary;
  drift.topRows(rank) = rule_.shift_auxiliary * drift.bottomRows(rank);
  drift.diagonal().head(rank).array() += rule_.shift_target;
  drift.diagonal(rank).array() += rule_.shift_auxiliary;
  return drift;
}

PeriodMoments::Noise PeriodMoments::at_every_update(const Matrix& covariance) const {
  Noise noise(legs_.size(), covariance);
  noise.push_back(0 * covariance);
  return noise;
}

SecondMoments PeriodMoments::at_boundary(const Noise& noise) const {
  const auto rank = square_drift_.rows();
  Matrix built_up = Matrix::Zero(rank, rank);
  for (std::size_t k = 0; k < legs_.size(); ++k) {
    built_up +=
        legs_[k].to_end.memory.cwiseProduct(square_drift_.cwiseProduct(built_up) + noise[k]);
  }
  built_up += noise.back();
  if (copies_target(rule_)) {
    const Matrix x = lyapunov_->solve(built_up);
    return {x, x, x};
  }
  Matrix q = built_up.replicate(2, 2);
  q.topRows(rank) *= rule_.shift_auxiliary;
  q.leftCols(rank) *= rule_.shift_auxiliary;
  const Matrix x = lyapunov_->solve(q);
  return {x.topLeftCorner(rank, rank), x.bottomLeftCorner(rank, rank),
          x.bottomRightCorner(rank, rank)};
}

// s = drift∘u + pull·t. `pulled` is pull·E[ttᵀ], and `pulled_square` is that times pullᵀ.
PeriodMoments::Step PeriodMoments::step_at(const SecondMoments& x, const Matrix& pulled,
                                           const Matrix& pulled_square) const {
  const auto drift = update_.drift().asDiagonal();
  const Matrix pulled_u = product(update_.pull(), x.ut.transpose());
  const Matrix su = drift * x.uu + pulled_u;
  return {drift * x.ut + pulled, su, su * drift + drift * pulled_u.transpose() + pulled_square};
}

SecondMoments PeriodMoments::after(const Stretch& stretch, const SecondMoments& x, const Step& step,
                                   const Matrix& noise) {
  // Summed from halves, since a trace of asymmetry from rounding would grow from leg to leg.
  const Matrix half =
      stretch.gain.asDiagonal() * step.su +
      (x.uu + stretch.gain_square.cwiseProduct(step.ss) + stretch.memory.cwiseProduct(noise)) / 2;
  return {x.tt, x.ut + stretch.gain.asDiagonal() * step.st, half + half.transpose()};
}

PeriodMoments::Response PeriodMoments::respond(const Noise& noise) const {
  SecondMoments x = at_boundary(noise);
  const Matrix pulled = product(update_.pull(), x.tt);
  const Matrix pulled_square = product(pulled, update_.pull().transpose());
  Step step = step_at(x, pulled, pulled_square);
  const Matrix from_length = (period_.gain_square - outer(period_.gain)).cwiseProduct(step.ss);

  Response response{.target = x.tt, .echo = {}};
  for (std::size_t k = 0; k < legs_.size(); ++k) {
    if (k > 0) {
      x = after(legs_[k - 1].to_end, x, step, noise[k - 1]);
      step = step_at(x, pulled, pulled_square);
    }
    response.echo.push_back(update_.multiplicative(after(legs_[k].to_middle, x, step, noise[k])));
  }
  response.echo.push_back(from_length);
  return response;
}

double PeriodMoments::cost() const {
  const double cube = std::pow(square_drift_.rows(), 3);
  constexpr double allocations = 2e4;
  return lyapunov_->cost() + 2 * cube +
         static_cast<double>(legs_.size()) * (update_.cost() + cube + allocations);
}

}  // namespace qtarget::detail
