#include <iostream>
#include <qtarget/qtarget.hpp>

int main() {
  const qtarget::Gridworld world({"S..G", ".#.H"}, {.slip = 0.1});
  qtarget::Learner learner(world, qtarget::Geometric{.alpha = 0.1}, {.gamma = 0.95});
  qtarget::Random random(0);
  qtarget::State state = world.reset(random);
  while (learner.samples() < 10'000) {
    const qtarget::Index action = learner.act(state, 0.3);
    const qtarget::Step step = world.step(state, action, random);
    learner.observe({state, action, step.reward, step.next, step.terminated});
    state = step.terminated ? world.reset(random) : step.next;
  }
  std::cout << "Q(start, right) = " << learner.q(0)[1] << '\n';
}
