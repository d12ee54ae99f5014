#include "stability/search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "stability/cycles.hpp"
#include "stability/ellipsoid.hpp"
#include "stability/polytope.hpp"
#include "stability/product_tree.hpp"

namespace qtarget::detail {
namespace {

/// Beyond that, a polytope needs too many vertices.
constexpr Index largest_polytope_size = 16;

/// Divides the modes by a power of 2, which is exact, so that long products stay in range.
double normalise(Family& family) {
  double largest = 0;
  for (const auto& branch : family.branches) {
    largest = std::max(largest, branch.base.cwiseAbs().maxCoeff());
    if (family.states() > 0) largest = std::max(largest, branch.gain.cwiseAbs().maxCoeff());
  }
  const double unit = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  for (auto& branch : family.branches) {
    branch.base /= unit;
    branch.gain /= unit;
    branch.radius = up(branch.radius / unit);
    branch.slack /= unit;
  }
  return unit;
}

/// The same modes, one to a branch.
Family listed(const Family& family, const std::vector<Letter>& letters) {
  Family list;
  for (const Letter& letter : letters) {
    list.branches.push_back(
        {.base = family.mode(letter), .radius = family.branches[letter.branch].radius});
  }
  return list;
}

class Search {
 public:
  Search(const Family& family, double unit, const Goal& goal, Budget& budget, bool list)
      : family_(family),
        unit_(unit),
        goal_(goal),
        budget_(budget),
        letters_(list ? family.letters() : std::vector<Letter>{}),
        list_(listed(family, letters_)),
        cycles_(family, budget),
        ellipsoid_(list ? list_ : family, 1 / unit, budget) {}

  FamilyBounds run() {
    double work = std::max({2e5, 4 * ellipsoid_.evaluation_work(), work_for_each(letters_.size())});
    work = std::min(work, budget_.capacity() / 8);
    if (family_.states() > 0 && letters_.size() > 128) start_without_list(work);
    while (take_turn(work) && !budget_.exhausted()) {
      const double next = std::min(2 * work, budget_.left() / 4);
      if (next < work / 4) break;
      work = next;
    }
    return {lower(), cycles_.best(), std::move(norms_), unit_};
  }

 private:
  double lower() const { return down(unit_ * cycles_.lower()); }
  bool met() const { return goal_.met(lower(), norms_.upper()) || norms_.upper() < 1e-9 * unit_; }

  /// These four are in units of `unit_`.
  double upper() const { return norms_.upper() / unit_; }
  double tolerance() const { return goal_.tolerance(lower(), lower()) / unit_; }
  double enough() const {
    return goal_.verdict_only ? (cycles_.lower() + 3 / unit_) / 4
                              : cycles_.lower() + tolerance() / 2;
  }
  double room() const { return std::max(enough() - cycles_.lower(), 1e-12); }

  /// False once another would be of no use.
  bool take_turn(double work) {
    cycles_.advance(letters_.empty() ? work : work / 2);
    if (!ellipsoid_.finished() && !(met() && std::isfinite(upper()))) fit_ellipsoid(4 * work);
    if (met()) return false;
    if (!ellipsoid_.finished()) return true;
    if (!tree_) return !cycles_.stale();
    if (!polytopes_finished_) try_polytopes(work);
    if (!met() && !tree_->finished()) extend_tree(work);
    return !met() && !(polytopes_finished_ && tree_->finished() && cycles_.stale());
  }

  void verify(Norm norm, double work) {
    const Decay decay = verify_upper(family_, norm);
    budget_.spend(work);
    norms_.offer({up(unit_ * decay.rate), decay.factor}, norm);
  }

  double work_for_each(std::size_t modes) const {
    return static_cast<double>(modes) *
           (symmetric_work(family_.size()) + 6 * product_work(family_.size()));
  }

  /// A long list is slow to fit, so it starts from the bound that needs none.
  void start_without_list(double work) {
    cycles_.advance(work / 2);
    EllipsoidSearch structured(family_, 1 / unit_, budget_);
    structured.advance(4 * work, cycles_.lower(), room());
    verify({structured.basis(), structured.multipliers()}, 2 * structured.evaluation_work());
    ellipsoid_.try_basis_of(structured);
  }

  void fit_ellipsoid(double work) {
    ellipsoid_.advance(work, cycles_.lower(), room());
    if (letters_.empty()) {
      return verify({ellipsoid_.basis(), ellipsoid_.multipliers()},
                    2 * ellipsoid_.evaluation_work());
    }
    ProductTree single_modes{std::vector<bool>(letters_.size() + 1)};
    single_modes.split.front() = true;
    verify({ellipsoid_.basis(), std::move(single_modes)}, 2 * work_for_each(letters_.size()));
    if (!ellipsoid_.finished() || met()) return;
    modes_ = modes_in_basis(family_, ellipsoid_.basis());
    if (!modes_.empty() && std::isfinite(upper())) tree_.emplace(modes_, budget_, found_);
  }

  void extend_tree(double work) {
    tree_->advance(work, enough());
    // Verifying costs as much as the whole tree did, so a slight gain waits for the next turn.
    if (tree_->estimate() > upper() - (upper() - cycles_.lower()) / 50) return;
    ProductTree tree = tree_->tree();
    const double cost = work_for_each(tree.split.size());
    verify({ellipsoid_.basis(), std::move(tree)}, cost);
  }

  /// Aims ever lower while that succeeds, and less low after a failure.
  void try_polytopes(double work) {
    for (const double mark = budget_.mark(work); budget_.before(mark) && !met();) {
      const double floor = cycles_.lower();
      const double before = upper();
      const double target = std::max(floor + ambition_ * (before - floor), enough());
      auto polytope = grow_polytope(modes_, {best_cycle(), floor, target, work}, budget_, found_);
      if (polytope) {
        const double cost = 1500 * static_cast<double>(polytope->images.size());
        verify({ellipsoid_.basis(), std::move(*polytope)}, cost);
      }
      if (upper() < (before + target) / 2) {
        ambition_ /= 4;
      } else if (cycles_.lower() == floor) {
        // With work to spare, it failed for its size or for rounding, and would do so again.
        polytopes_finished_ = ambition_ == 0.5 && budget_.before(mark);
        ambition_ = std::min(std::sqrt(ambition_), 0.5);
        return;
      }
    }
  }

  std::vector<Index> best_cycle() const {
    std::vector<Index> modes;
    for (const Letter& letter : cycles_.best()) {
      const auto place = std::find(letters_.begin(), letters_.end(), letter);
      if (place == letters_.end()) return {};
      modes.push_back(static_cast<Index>(place - letters_.begin()));
    }
    return modes;
  }

  void offer(const std::vector<Index>& modes, double rate) {
    if (!cycles_.would_take(rate)) return;
    Word word;
    for (const Index k : modes) word.push_back(letters_[k]);
    cycles_.offer(word, rate);
  }

  const Family& family_;
  double unit_;
  Goal goal_;
  Budget& budget_;
  std::vector<Letter> letters_;  ///< Empty where there are too many.
  Family list_;
  CycleSearch cycles_;
  EllipsoidSearch ellipsoid_;
  std::vector<Ball> modes_;  ///< In the ellipsoid's final basis.
  std::optional<TreeSearch> tree_;
  ProductFound found_ = [this](const std::vector<Index>& modes, double rate) {
    offer(modes, rate);
  };
  double ambition_ = 1.0 / 16;  ///< The share of the gap that the next polytope is to leave.
  bool polytopes_finished_ = family_.size() > largest_polytope_size;
  BestNorms<Norm> norms_;
};

}  // namespace

std::string FamilyBounds::method() const {
  const auto& proof = norms.tightest.norm.proof;
  if (std::holds_alternative<Polytope>(proof)) return "invariant polytope";
  const auto* tree = std::get_if<ProductTree>(&proof);
  if (tree == nullptr) return "structured ellipsoid";
  return std::count(tree->split.begin(), tree->split.end(), true) > 1 ? "branch and bound"
                                                                      : "ellipsoid";
}

FamilyBounds bound_family(Family family, const Goal& goal, Budget& budget, Listing listing) {
  const double unit = normalise(family);
  const double count = family.count();
  const double pass = count * (2 * family.mode_work() + symmetric_work(family.size()));
  const bool cheap = count <= 50'000 && pass <= std::min(budget.capacity() / 40, 2e8);
  const bool list = family.states() == 0 || (listing == Listing::if_cheap && cheap);
  return Search(family, unit, goal, budget, list).run();
}

double least_work(double size, double pairs, double branches) {
  return 4 * eigenvalue_work(size) + 4 * branches * symmetric_work(2 * size) +
         pairs * (100 + 3 * size * (10 + size));
}

}  // namespace qtarget::detail
