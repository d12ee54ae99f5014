#include "problem/saved_factors.hpp"

#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

TEST_CASE("a block of G is factored again only if it or its file has changed") {
  const testing::Scratch folder;
  const auto file = folder / "checkpoint.gram";
  Matrix block = Vector::LinSpaced(SavedFactors::smallest_block, 1, 2).asDiagonal();
  block(1, 0) = 0.5;
  // The file is written only after a block has been factored.
  bool factored = false;
  const auto start = [&](bool resume) {
    SavedFactors factors(folder.path(), resume);
    const SymmetricEigen found = factors.factor(block);
    const std::string before = exists(file) ? testing::contents_of(file) : "";
    factors.remove();
    factors.save();
    factored = exists(file);
    if (!factored) folder.write("checkpoint.gram", before);
    return found;
  };
  const SymmetricEigen first = start(true);
  REQUIRE(factored);

  const SymmetricEigen second = start(true);
  CHECK_FALSE(factored);
  CHECK((second.values == first.values && second.vectors == first.vectors));

  SECTION("another block") {
    block(1, 0) = 0.25;
    CHECK((start(true).values != first.values));
  }
  SECTION("a damaged file") {
    folder.write("checkpoint.gram", testing::contents_of(file).substr(0, 1000));
    CHECK((start(true).values == first.values));
  }
  SECTION("a run that does not resume") { start(false); }
  CHECK(factored);
}
