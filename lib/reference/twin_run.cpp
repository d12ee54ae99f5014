#include "reference/twin_run.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "reference/convergence.hpp"
#include "reference/leap.hpp"
#include "reference/standing_backup.hpp"
#include "reference/twin_stopping.hpp"

namespace qtarget::detail {
namespace {

/// What a boundary costs on the tiniest problem, as multiplications.
constexpr double boundary_overhead = 30;

/// A leap is tried only over at least this many boundaries.
constexpr Count shortest_leap = 32;

}  // namespace

class TwinRun::Parts {
 public:
  Parts(const Projection& projection, const Agent& agent, Count length, double value_scale)
      : projection_(projection),
        agent_(agent),
        length_(length),
        tail_start_(agent.common().tail > 0 ? length - tail_boundaries(agent.common().tail, length)
                                            : Schedule::never),
        schedule_(agent.common(), agent.clock()),
        stage_(schedule_.first()),
        recursion_(agent.twin(stage_.factor), projection.gram().eigenvalues()),
        standing_pays_(StandingBackup::pays(projection, length)),
        leaps_pay_(!standing_pays_ && Leap::fits(projection)),
        pass_cost_(projection.backup_cost() + 3.0 * projection.rank() + boundary_overhead),
        expected_cost_(estimate_cost()),
        divergence_(projection, 1e12 * value_scale),
        limit_(projection),
        x_{projection.start(),
           Vector::Zero(recursion_.auxiliary() == Auxiliary::none ? 0 : projection.rank())},
        backup_(projection.rank()) {}

  bool advance(Count until, double work) {
    const Count from = boundaries_;
    while (boundaries_ < until && !diverged_) {
      if (settled_) {
        boundaries_ = until;
      } else if (leap_) {
        advance_along_leap(until);
      } else if (boundaries_ > from && work <= 0) {
        return false;
      } else if (!apply_due_changes()) {
        work -= leap_is_due() ? plan_leap() : step(std::min(until, next_stop()), work);
      }
    }
    return true;
  }

  Count boundaries() const { return boundaries_; }
  bool diverged() const { return diverged_; }
  double expected_cost() const { return expected_cost_; }

  Vector reported() const {
    if (boundaries_ <= tail_start_ || reached_ < tail_start_ || diverged_) return position().target;
    const Count ahead = boundaries_ - reached_;
    Vector sum = tail_sum_ + static_cast<double>(ahead) * (x_.target - tail_origin_);
    if (leap_) sum += leap_->drift_sum(ahead);
    return tail_origin_ + sum / static_cast<double>(boundaries_ - tail_start_);
  }

  Vector auxiliary() const {
    Position x = position();
    if (recursion_.auxiliary() == Auxiliary::online) x.lag += x.target;
    return std::move(x.lag);
  }

  Convergence status(const FixedPoints& known) const {
    if (diverged_) return Convergence::diverged;
    return has_converged(projection_, agent_.twin().ridge, reported(), known)
               ? Convergence::converged
               : Convergence::unconverged;
  }

  void archive(Archive& archive) {
    bool has_standing = standing_.has_value();
    bool has_leap = leap_.has_value();
    archive(boundaries_, reached_, diverged_, settled_, stage_, x_.target, x_.lag, tail_origin_,
            tail_sum_, next_leap_, leap_pause_, divergence_, limit_, has_standing, has_leap);
    if (archive.restoring()) {
      enter_stage();
      standing_.reset();
      leap_.reset();
      if (has_standing) standing_.emplace(projection_);
      if (has_leap) plan_leap();
    }
    if (standing_) archive(*standing_);
  }

 private:
  Position position() const { return leap_ ? leap_->at(boundaries_ - reached_) : x_; }

  void enter_stage() {
    recursion_ = Recursion(agent_.twin(stage_.factor), projection_.gram().eigenvalues());
  }

  /// Does what is due at this boundary. True if the twin is then known to be at its limit.
  bool apply_due_changes() {
    if (standing_pays_ && !standing_) standing_.emplace(projection_);
    if (reached_ == stage_.end_boundary) {
      stage_ = schedule_.after(stage_);
      enter_stage();
    }
    if (reached_ == tail_start_) {
      tail_origin_ = x_.target;
      tail_sum_ = Vector::Zero(projection_.rank());
    }
    if (reached_ >= limit_.due()) {
      find_backup();
      settled_ = limit_.at_limit(recursion_, x_, backup_, reached_, length_ - reached_);
    }
    return settled_;
  }

  /// The next boundary at which the recursion, or what is recorded of it, changes.
  Count next_change() const {
    return std::min(stage_.end_boundary, reached_ < tail_start_ ? tail_start_ : Schedule::never);
  }
  Count next_stop() const {
    const Count stop = std::min(next_change(), limit_.due());
    return leaps_pay_ && next_leap_ > reached_ ? std::min(stop, next_leap_) : stop;
  }

  double find_backup() {
    if (standing_) return standing_->backup(x_.target, backup_) + boundary_overhead;
    projection_.backup(x_.target, pass_, backup_);
    return pass_cost_;
  }

  /// One boundary after another, without allocating. Returns the work done.
  double step(Count until, double work) {
    const bool has_lag = x_.lag.size() > 0;
    const bool in_tail = reached_ >= tail_start_;
    double done = 0;
    do {
      done += find_backup();
      double squares = 0;
      recursion_.for_each_change(x_, backup_, [&](Eigen::Index i, double target, double lag) {
        const double moved = x_.target[i] += target;
        squares += moved * moved;
        if (has_lag) x_.lag[i] += lag;
        if (in_tail) tail_sum_[i] += moved - tail_origin_[i];
      });
      diverged_ = divergence_.passed(x_.target, squares);
    } while (++reached_ < until && done < work && !diverged_);
    boundaries_ = reached_;
    return done;
  }

  Count room_to_leap() const { return std::min(next_change(), length_) - reached_; }
  bool leap_is_due() const {
    return leaps_pay_ && reached_ >= next_leap_ && room_to_leap() >= shortest_leap;
  }

  double plan_leap() {
    leap_.emplace(projection_, recursion_, x_, room_to_leap(), divergence_.limit());
    return static_cast<double>(leap_->passes()) * pass_cost_;
  }

  void advance_along_leap(Count until) {
    const Count length = leap_->length();
    boundaries_ = std::min(until, reached_ + length);
    if (boundaries_ < reached_ + length) return;
    if (reached_ >= tail_start_) {
      tail_sum_ +=
          static_cast<double>(length) * (x_.target - tail_origin_) + leap_->drift_sum(length);
    }
    x_ = leap_->at(length);
    reached_ = boundaries_;
    diverged_ = divergence_.passed(x_.target, x_.target.squaredNorm());
    // Where leaps cost more than the steps that they save, they are tried ever more rarely.
    leap_pause_ = length >= leap_->passes() ? 0 : std::min<Count>(2 * leap_pause_ + 1, 1024);
    next_leap_ = reached_ + leap_pause_;
    leap_.reset();
  }

  double estimate_cost() const {
    const auto [slowest, fastest, lag] = recursion_.rates();
    auto boundaries = static_cast<double>(length_);
    const double rate = slowest * (1 - projection_.gamma());
    if (!agent_.common().decay && rate > 0) boundaries = std::min(boundaries, 40 / rate);
    if (standing_pays_)
      return boundaries * (StandingBackup::typical_cost(projection_) + boundary_overhead);
    // Each state changes its action about once, early on, and each change ends a leap.
    const double changes = projection_.model().states() * std::min(1.0, boundaries * fastest);
    const double leaping = 500 + 30 * changes + boundaries * (20 * fastest + 6 * lag);
    return pass_cost_ * (leaps_pay_ ? std::min(boundaries, leaping) : boundaries);
  }

  const Projection& projection_;
  Agent agent_;
  Count length_;
  Count tail_start_;  ///< θ̄ is averaged over the boundaries after this one.
  Schedule schedule_;
  Schedule::Stage stage_;
  Recursion recursion_;
  bool standing_pays_;
  bool leaps_pay_;
  double pass_cost_;
  double expected_cost_;
  DivergenceTest divergence_;
  LimitTest limit_;

  Position x_;
  Count reached_ = 0;     ///< The boundary of `x_`.
  Count boundaries_ = 0;  ///< Later than that within a leap, or at the limit.
  bool diverged_ = false;
  bool settled_ = false;
  Vector tail_origin_;  ///< θ̄ where the tail starts. Sums of the small moves from it round less.
  Vector tail_sum_;

  Vector backup_;
  Projection::Pass pass_;
  std::optional<StandingBackup> standing_;
  std::optional<Leap> leap_;
  Count next_leap_ = 0;
  Count leap_pause_ = 0;
};

TwinRun::TwinRun(const Projection& projection, const Agent& agent, Count length, double value_scale)
    : parts_(std::make_unique<Parts>(projection, agent, length, value_scale)) {}
TwinRun::~TwinRun() = default;

bool TwinRun::advance(Count until, double work) { return parts_->advance(until, work); }
Count TwinRun::boundaries() const { return parts_->boundaries(); }
bool TwinRun::diverged() const { return parts_->diverged(); }
Vector TwinRun::reported() const { return parts_->reported(); }
Vector TwinRun::auxiliary() const { return parts_->auxiliary(); }
Convergence TwinRun::status(const FixedPoints& known) const { return parts_->status(known); }
double TwinRun::expected_cost() const { return parts_->expected_cost(); }
void TwinRun::archive(Archive& archive) { parts_->archive(archive); }

}  // namespace qtarget::detail
