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
                             Count segments)
    : update_(update),
      rule_(rule),
      square_drift_(outer_sum(update.drift()) + outer(update.drift())) {
  if (clock.lambda) {
    const double radius = (1 + update.drift().array()).abs().maxCoeff();
    if (!(*clock.lambda * radius < 1)) return;
    period_has_variance_ = *clock.lambda * radius * radius < 1;
    segments_ = {geometric(*clock.lambda)};
    period_ = segments_.front().to_end;
  } else {
    period_ = fixed(clock.period);
    for (Count left = clock.period, segment = std::min(segments, left); segment > 0; --segment) {
      const Count length = (left + segment - 1) / segment;
      segments_.push_back({fixed(length / 2), fixed(length)});
      left -= length;
    }
  }
  lyapunov_ = Lyapunov::of(boundary_drift());
}

PeriodMoments::UpdateSums PeriodMoments::fixed(Count updates) const {
  const Vector gain = geometric_sum(update_.drift(), updates);
  return {gain, outer(gain), geometric_sum(square_drift_, updates)};
}

// A geometric period is one update, followed with probability λ by another such period, which gives
// the means in closed form. The updates before a typical one take the place of the first half of a
// segment: there are none, or with probability λ a whole period of them.
PeriodMoments::Segment PeriodMoments::geometric(double lambda) const {
  const Vector gain = (1 - lambda - lambda * update_.drift().array()).inverse();
  const Matrix noise_gain = (1 - lambda - lambda * square_drift_.array()).inverse();
  const Matrix square = (outer_sum(gain).array() - 1) * noise_gain.array();
  return {{lambda * gain, lambda * square, lambda * noise_gain}, {gain, square, noise_gain}};
}

/// A − I, for the mean map of t, or of (t, u), over a period and its boundary.
Matrix PeriodMoments::boundary_drift() const {
  const Matrix by_target = period_.gain.asDiagonal() * update_.coupling();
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
  Noise noise(segments_.size(), covariance);
  noise.push_back(0 * covariance);
  return noise;
}

SecondMoments PeriodMoments::at_boundary(const Noise& noise) const {
  const auto rank = square_drift_.rows();
  Matrix accumulated = Matrix::Zero(rank, rank);
  for (std::size_t k = 0; k < segments_.size(); ++k) {
    accumulated += segments_[k].to_end.noise_gain.cwiseProduct(
        square_drift_.cwiseProduct(accumulated) + noise[k]);
  }
  accumulated += noise.back();
  if (copies_target(rule_)) {
    const Matrix x = lyapunov_->solve(accumulated);
    return {x, x, x};
  }
  Matrix q = accumulated.replicate(2, 2);
  q.topRows(rank) *= rule_.shift_auxiliary;
  q.leftCols(rank) *= rule_.shift_auxiliary;
  const Matrix x = lyapunov_->solve(q);
  return {x.topLeftCorner(rank, rank), x.bottomLeftCorner(rank, rank),
          x.bottomRightCorner(rank, rank)};
}

// The moments of the mean step s = drift∘u + coupling·t. `coupled` is coupling·E[ttᵀ], and
// `coupled_square` is that times the transpose of the coupling.
PeriodMoments::Step PeriodMoments::step_at(const SecondMoments& x, const Matrix& coupled,
                                           const Matrix& coupled_square) const {
  const auto drift = update_.drift().asDiagonal();
  const Matrix coupled_u = product(update_.coupling(), x.ut.transpose());
  const Matrix su = drift * x.uu + coupled_u;
  return {drift * x.ut + coupled, su, su * drift + drift * coupled_u.transpose() + coupled_square};
}

SecondMoments PeriodMoments::after(const UpdateSums& sums, const SecondMoments& x, const Step& step,
                                   const Matrix& noise) {
  // E[uuᵀ] is formed as a matrix plus its transpose, so that it is exactly symmetric. An asymmetry
  // from rounding would grow from segment to segment.
  const Matrix half =
      sums.gain.asDiagonal() * step.su +
      (x.uu + sums.gain_square.cwiseProduct(step.ss) + sums.noise_gain.cwiseProduct(noise)) / 2;
  return {x.tt, x.ut + sums.gain.asDiagonal() * step.st, half + half.transpose()};
}

PeriodMoments::Term PeriodMoments::propagate(const Noise& noise) const {
  SecondMoments x = at_boundary(noise);
  const Matrix coupled = product(update_.coupling(), x.tt);
  const Matrix coupled_square = product(coupled, update_.coupling().transpose());
  Step step = step_at(x, coupled, coupled_square);
  const Matrix from_length = (period_.gain_square - outer(period_.gain)).cwiseProduct(step.ss);

  Term term{.target = x.tt, .induced_noise = {}};
  for (std::size_t k = 0; k < segments_.size(); ++k) {
    if (k > 0) {
      x = after(segments_[k - 1].to_end, x, step, noise[k - 1]);
      step = step_at(x, coupled, coupled_square);
    }
    term.induced_noise.push_back(
        update_.multiplicative(after(segments_[k].to_middle, x, step, noise[k])));
  }
  term.induced_noise.push_back(from_length);
  return term;
}

double PeriodMoments::cost() const {
  const double cube = std::pow(square_drift_.rows(), 3);
  constexpr double allocations = 2e4;  // What a segment's temporaries cost, as multiplications.
  return lyapunov_->cost() + 2 * cube +
         static_cast<double>(segments_.size()) * (update_.cost() + cube + allocations);
}

}  // namespace qtarget::detail
