#include "stability/polytope.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/spectrum.hpp"
#include "stability/hull.hpp"

namespace qtarget::detail {
namespace {

/// More than that makes a witness too large to be worth having.
constexpr std::size_t most_images = 100'000;

struct Origin {
  Index parent = -1;
  Index mode = 0;
};

/// The leading eigenvector of the cycle, and its images on the way round.
void add_orbit(Hull& hull, const std::vector<Ball>& modes, const PolytopeAim& aim) {
  const auto n = modes.front().centre.rows();
  Matrix whole = Matrix::Identity(n, n);
  for (const Index k : aim.cycle) whole = product(modes[k].centre, whole).normalized();
  const Matrix eigenspace = eigenvalue_gradient(whole, dominant_eigenvalue(whole));
  Index longest = 0;
  if (!(eigenspace.colwise().norm().maxCoeff(&longest) > 0)) return;
  Vector x = eigenspace.lazyProduct(eigenspace.col(longest)).normalized();
  for (const Index k : aim.cycle) {
    if (!(x.norm() < 1e6)) return;
    hull.add(x);
    x = Vector(modes[k].centre.lazyProduct(x) / aim.lower);
  }
}

/// Tries each tail of the product that led to a vertex.
void report_escape(const std::vector<Ball>& modes, const std::vector<Origin>& origins, Index vertex,
                   const PolytopeAim& aim, Budget& budget, const ProductFound& found) {
  const auto n = modes.front().centre.rows();
  Matrix whole = Matrix::Identity(n, n);
  std::vector<Index> word;
  for (; origins[vertex].parent >= 0 && word.size() < 200; vertex = origins[vertex].parent) {
    word.insert(word.begin(), origins[vertex].mode);
    whole = product(whole, modes[word.front()].centre) / aim.target;
    const double radius = std::abs(dominant_eigenvalue(whole));
    found(word, aim.target * std::pow(radius, 1 / static_cast<double>(word.size())));
    budget.spend(eigenvalue_work(static_cast<double>(n)));
  }
}

/// Writes the images of the kept vertices in terms of those vertices.
Polytope describe(const Matrix& vertices, const std::vector<Ball>& modes, double enough,
                  Budget& budget) {
  Polytope polytope{vertices};
  Hull hull(vertices, budget);
  for (Index j = 0; j < vertices.cols(); ++j) {
    for (const Ball& mode : modes) {
      hull.norm(mode.centre.lazyProduct(vertices.col(j)), enough);
      polytope.images.push_back(hull.combination());
    }
  }
  for (Index i = 0; i < vertices.rows(); ++i) {
    hull.norm(Vector::Unit(vertices.rows(), i), 0);
    polytope.units.push_back(hull.combination());
  }
  return polytope;
}

}  // namespace

std::optional<Polytope> grow_polytope(const std::vector<Ball>& modes, const PolytopeAim& aim,
                                      Budget& budget, const ProductFound& found) {
  const double mark = budget.mark(aim.work);
  const auto n = static_cast<Index>(modes.front().centre.rows());
  // Half of the room shrinks the images, and the other half lets one lie just outside.
  const double scale = (aim.lower + aim.target) / 2;
  // Short unit vectors give it an interior, even where the orbit stays in a subspace.
  Hull hull(0.05 * Matrix::Identity(n, n), budget);
  add_orbit(hull, modes, aim);
  std::vector<Origin> origins(hull.count());

  std::vector<Index> kept;
  for (Index j = 0; j < hull.count(); ++j) {
    const Vector vertex = hull.vertex(j);
    if (!budget.before(mark) || kept.size() * modes.size() > most_images || vertex.norm() > 1e8) {
      for (Index last = hull.count() - 1, k = 0; k < 3 && last >= 0; ++k, last -= 1 + last / 16) {
        report_escape(modes, origins, last, aim, budget, found);
      }
      return std::nullopt;
    }
    if (j >= n && hull.norm(vertex, 1 - 1e-9) <= 1 - 1e-9) continue;
    kept.push_back(j);
    for (Index k = 0; k < std::ssize(modes); ++k) {
      const Vector image = modes[k].centre.lazyProduct(vertex) / scale;
      if (hull.norm(image, aim.target / scale) <= aim.target / scale) continue;
      hull.add(image);
      origins.push_back({j, k});
    }
  }

  Matrix vertices(n, kept.size());
  for (Index j = 0; j < vertices.cols(); ++j) vertices.col(j) = hull.vertex(kept[j]);
  return describe(vertices, modes, aim.lower / 2, budget);
}

}  // namespace qtarget::detail
