// Agents of a user's own, right and wrong in many ways, and what they are told.
#include "check/agent_form.hpp"

#include <cmath>

#include "qtarget/define_agent.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

namespace qtarget::detail {
namespace {

/// One rule with a setting for each departure from TD, so that its kernels are compiled once.
template <class Real>
struct AdjustableRule {
  Real alpha, pull, above, below, dead_zone, bonus, online_max, first_action, horizon, by_pair;

  static Real clamp(const Real& x, const Real& low, const Real& high) {
    return 0.0 - larger(0.0 - larger(x, low), 0.0 - high);
  }

  Real step(const auto& t, const auto& target, const auto& online) const {
    const Real next = (1.0 - online_max) * target.max_q(t.next) +
                      online_max * online.max_q(t.next) + first_action * target.q(t.next);
    const Real q = online.q(t.pair);
    const Real error =
        t.reward + bonus + horizon * t.discount * next - q + pull * (target.q(t.pair) - q);
    return alpha * (1.0 + by_pair * static_cast<double>(t.pair)) *
           (clamp(error, 0.0 - below, above) - clamp(error, 0.0 - dead_zone, dead_zone));
  }
};

/// As it stands, this is TD with a hard or a blended target, and the twin of that.
struct Adjustable {
  static constexpr std::string_view type = "adjustable";
  static constexpr std::string_view about = "a test's agent";

  double alpha = 0.1, rule_gain = 1, pull = 0;
  Count period = 1;
  std::optional<double> lambda{};
  double tau = 1;
  double above = infinity, below = infinity, dead_zone = 0, bonus = 0;
  double online_max = 0, first_action = 0, horizon = 1, by_pair = 0;
  bool rule_decays = true;
  Count twin_period = period;
  double twin_gain = rule_gain, twin_floor = -infinity, twin_bonus = 0, twin_shrink = 0;

  void declare(Parameters& parameters) { parameters.add("alpha", alpha, "", Range::positive()); }

  AdjustableRule<double> td_rule(double factor) const {
    const double step = alpha * rule_gain * (rule_decays ? factor : 1);
    return {step, pull, above, below, dead_zone, bonus, online_max, first_action, horizon, by_pair};
  }

  Twin twin(double factor) const {
    return {[*this, step = alpha * twin_gain * factor](TwinState& x, double gram, double backup) {
              double online = tau < 1 ? x.auxiliary : x.target;
              const auto change = [&] {
                const double residual = backup - gram * online + pull * gram * (x.target - online);
                return step * (std::max(residual, twin_floor) + twin_bonus - twin_shrink * online);
              };
              if (lambda) online += change() / (1 - *lambda * (1 - step * (1 + pull) * gram));
              for (Count k = 0; !lambda && k < twin_period; ++k) online += change();
              x = {x.target + tau * (online - x.target), online};
            },
            tau < 1 ? Auxiliary::online : Auxiliary::none};
  }
};

struct WithoutRule : Adjustable {
  static const auto& definition() { return define_agent<WithoutRule>(); }
};

struct OneVector : Adjustable {
  AdjustableRule<double> rule(double factor) const { return td_rule(factor); }
  static const auto& definition() { return define_agent<OneVector>(); }
};

struct Clocked : OneVector {
  Clock clock() const { return {period, lambda}; }
  static const auto& definition() { return define_agent<Clocked>(); }
};

struct Blending : Clocked {
  double blend(double) const { return tau; }
  static const auto& definition() { return define_agent<Blending>(); }
};

struct MisspeltClock : OneVector {
  Clock clok() const { return {period, lambda}; }
  static const auto& definition() { return define_agent<MisspeltClock>(); }
};

struct MisspeltBlend : Clocked {
  double blent(double) const { return tau; }
  static const auto& definition() { return define_agent<MisspeltBlend>(); }
};

struct MisspeltRule : Adjustable {
  AdjustableRule<double> rules(double factor) const { return td_rule(factor); }
  Clock clock() const { return {period, lambda}; }
  static const auto& definition() { return define_agent<MisspeltRule>(); }
};

/// Momentum: w ← w/2 + αφ(y − φᵀθ̄), then θ̄ += τw. Its twin keeps w in other units.
struct MisspeltRetention : Blending {
  /// A pull of −1 leaves y − φᵀθ̄.
  AdjustableRule<double> rule(double factor) const {
    return Adjustable{.alpha = alpha, .pull = -1}.td_rule(factor);
  }
  double retension(double) const { return 0.5; }
  Twin twin(double factor) const {
    return {[*this, factor](TwinState& x, double gram, double backup) {
              x.auxiliary = x.auxiliary / 2 + factor * (backup - gram * x.target);
              x.target += tau * alpha * x.auxiliary;
            },
            Auxiliary::correction};
  }
  static const auto& definition() { return define_agent<MisspeltRetention>(); }
};

struct Momentum : MisspeltRetention {
  double retention(double factor) const { return retension(factor); }
  static const auto& definition() { return define_agent<Momentum>(); }
};

struct MisspeltResolve : OneVector {
  std::optional<double> beta{};

  void declare(Parameters& parameters) { parameters.add("beta", beta, "", Range::positive()); }
  void resolv(const Scales&) { beta = 1; }
  AdjustableRule<double> rule(double factor) const { return td_rule(factor * beta.value()); }
  static const auto& definition() { return define_agent<MisspeltResolve>(); }
};

const std::vector<double> some_spectrum{0.002, 0.03, 0.4};

std::string fault_in(const Agent& agent) {
  return check_agent_form(agent, 0.9, some_spectrum).fault;
}

template <class Type>
Type make(const Adjustable& settings) {
  Type agent{};
  static_cast<Adjustable&>(agent) = settings;
  return agent;
}

Experiment on_garnet(std::vector<Agent> agents) {
  return {std::make_shared<Garnet>(
              Garnet::Options{.states = 4, .actions = 2, .branching = 3, .seed = 1}),
          std::move(agents),
          {.gamma = 0.8, .boundaries = 12, .seeds = 1, .records = 2}};
}

/// How far the real run with `batch: full` ends from the twin's.
double gap_to_twin(const AgentResult& agent) {
  double gap = 0;
  for (std::size_t j = 0; j < agent.reference->theta.size(); ++j) {
    gap = std::max(gap, std::abs(agent.sampled->theta_mean.at(j) - agent.reference->theta[j]));
  }
  return gap;
}

}  // namespace

TEST_CASE("every built-in agent has the assumed form, at any setting and on any spectrum") {
  Random random(7);
  const auto decades = [&](double low, double high) {
    return std::pow(10.0, random.uniform(low, high));
  };
  for (int trial = 0; trial < 400; ++trial) {
    const double largest = decades(-6, 6), alpha = decades(-9, 3) / largest;
    const std::vector<double> spectrum{largest * decades(-14, 0), largest * decades(-2, 0),
                                       largest};
    const double lambda = trial % 7 == 0 ? 0 : 1 - decades(-12, 0);
    const auto period = static_cast<Count>(decades(0, trial % 2 == 0 ? 3 : 15));
    const double eta = decades(-6, 1), beta = decades(-9, 1), closed = trial % 5 == 0 ? 1 : lambda;
    const AgentOptions common{.decay = trial % 3 == 0 ? std::optional(100.0) : std::nullopt};
    for (const Agent& agent : {Agent(Dlql{alpha}, common), Agent(Periodic{alpha, period}, common),
                               Agent(Geometric{alpha, lambda}, common),
                               Agent(Polyak{alpha, trial % 5 == 0 ? 1 : decades(-12, 0)}, common),
                               Agent(TwoLine{alpha, closed, eta, beta, period}, common),
                               Agent(Averaged{alpha, closed}, common), Agent(Pqvi{}, common),
                               Agent(Regularized{largest * decades(-9, 3)}, common)}) {
      CAPTURE(agent.type(), trial, alpha, lambda, period, eta, beta, spectrum);
      CHECK_THAT(check_agent_form(agent, trial % 4 / 3.0, spectrum).fault,
                 Catch::Matchers::Equals(""));
    }
  }
}

TEST_CASE("a rule that is not linear is found out, at whatever size or sign it bends") {
  for (int decade = -30; decade <= 30; decade += 3) {
    const double size = std::pow(10.0, decade);
    CAPTURE(size);
    for (const Adjustable& settings :
         {Adjustable{.above = size, .below = size}, Adjustable{.above = size},
          Adjustable{.below = size}, Adjustable{.dead_zone = size}, Adjustable{.bonus = size}}) {
      CHECK_THAT(fault_in(make<OneVector>(settings)), contains("its rule is not linear"));
      CHECK_THAT(fault_in(make<Clocked>(settings)), contains("its rule is not linear"));
    }
  }
  CHECK_THAT(fault_in(make<Clocked>({.below = 0})), contains("its rule is not linear"));
}

TEST_CASE("a linear rule that reads what a twin does not is told which value that is") {
  CHECK_THAT(fault_in(make<Clocked>({.period = 5, .online_max = 1})), contains("the max of θ"));
  CHECK_THAT(fault_in(make<Blending>({.tau = 0.5, .online_max = 1e-6})), contains("the max of θ"));
  CHECK_THAT(fault_in(make<Clocked>({.first_action = 0.1})), contains("other values"));
  CHECK_THAT(fault_in(make<Clocked>({.horizon = 0.99})), contains("is not r + γ·max Q"));
  CHECK_THAT(fault_in(make<Clocked>({.by_pair = 1e-3})), contains("the number of the pair"));
}

TEST_CASE("where the target is the online vector, a rule may read either") {
  CHECK_THAT(fault_in(make<OneVector>({.pull = 0.5, .online_max = 1})),
             Catch::Matchers::Equals(""));
  CHECK_THAT(fault_in(make<Clocked>({.pull = 0.5, .online_max = 0.3})),
             Catch::Matchers::Equals(""));
}

TEST_CASE(
    "a twin that is not linear, or that rests elsewhere than at a fixed point, is found out") {
  for (const double floor : {0.0, -1e-9, -1.0, -1e9}) {
    CHECK_THAT(fault_in(make<WithoutRule>({.twin_floor = floor})), contains("twin is not linear"));
  }
  CHECK_THAT(fault_in(make<WithoutRule>({.twin_bonus = 1e-20})), contains("twin is not linear"));
  CHECK_THAT(fault_in(make<WithoutRule>({.twin_shrink = 1e-4})), contains("does not stand still"));
}

TEST_CASE("a misspelt member is found out, and the agent is told what was understood") {
  for (const Adjustable& settings : {Adjustable{.period = 10}, Adjustable{.lambda = 0.9}}) {
    CHECK_THAT(fault_in(make<Clocked>(settings)), Catch::Matchers::Equals(""));
    CHECK_THAT(fault_in(make<MisspeltClock>(settings)),
               contains("sets θ̄ = θ after every update") && contains("spelling of `clock`"));
  }
  CHECK_THAT(fault_in(make<Blending>({.period = 3, .tau = 0.01})), Catch::Matchers::Equals(""));
  CHECK_THAT(fault_in(make<MisspeltBlend>({.period = 3, .tau = 0.01})),
             contains("sets θ̄ = θ every 3 updates"));
  CHECK_THAT(fault_in(make<Momentum>({.tau = 0.3})), Catch::Matchers::Equals(""));
  CHECK_THAT(fault_in(make<MisspeltRetention>({.tau = 0.3})), contains("adds 0.3·(θ − θ̄) to θ̄"));
  CHECK_THAT(fault_in(make<MisspeltRule>({.tau = 0.3})), contains("spelling of `rule`"));
  CHECK_THAT(train(on_garnet({make<MisspeltRule>({.period = 3})})).warnings.at(0),
             contains("but no `rule`"));
  CHECK_THROWS_WITH(train(on_garnet({MisspeltResolve{}})),
                    contains("agents[0]") && contains("beta") && contains("`resolve`"));
}

TEST_CASE("a clock that cannot run is refused") {
  CHECK_THROWS_WITH(train(on_garnet({make<Clocked>({.period = 0})})), contains("period of 0"));
  CHECK_THROWS_WITH(train(on_garnet({make<Clocked>({.lambda = 1})})), contains("lambda of 1"));
}

TEST_CASE("a rule that ignores the step factor differs from its twin under decay alone") {
  const auto agent = make<Clocked>({.period = 4, .rule_decays = false});
  CHECK_THAT(fault_in(agent), Catch::Matchers::Equals(""));
  CHECK_THAT(fault_in(Agent(agent, {.decay = 100})), contains("once `decay`"));
}

TEST_CASE(
    "a certificate and a floor are given exactly where a run with batch: full equals the twin") {
  Random random(3);
  std::vector<Agent> agents;
  for (int k = 0; k < 60; ++k) {
    const auto rarely = [&] { return random.below(6) == 0; };
    Adjustable settings{.alpha = random.uniform(0.2, 1),
                        .pull = random.below(2) * random.uniform(),
                        .period = 1 + random.below(6),
                        .tau = random.below(2) == 0 ? 1 : random.uniform(0.1, 0.9)};
    if (rarely()) settings.twin_period += 1;
    if (rarely()) settings.twin_gain = 1.001;
    if (rarely()) settings.online_max = 1;
    if (rarely()) settings.above = settings.below = 0.01;
    const AgentOptions full{.batch = full_batch};
    agents.push_back(rarely()   ? Agent(make<MisspeltClock>(settings), full)
                     : rarely() ? Agent(make<MisspeltBlend>(settings), full)
                     : rarely() ? Agent(make<Momentum>({.tau = settings.tau}), full)
                                : Agent(make<Blending>(settings), full));
  }
  const Result result = compare(on_garnet(agents));
  int equal = 0;
  for (const AgentResult& agent : result.agents) {
    CAPTURE(agent.name, agent.certificate->note, gap_to_twin(agent));
    const auto warned = std::ranges::count_if(result.warnings, [&](const std::string& warning) {
      return warning.starts_with(agent.name + ": its twin does not describe it");
    });
    if (gap_to_twin(agent) < 1e-12) {
      ++equal;
      CHECK(agent.certificate->verdict == Verdict::stable);
      CHECK(agent.sampled->predicted_mse == near(0));
      CHECK(warned == 0);
    } else {
      CHECK(agent.certificate->verdict == Verdict::undecided);
      CHECK(std::isnan(agent.certificate->upper));
      CHECK(std::isnan(agent.certificate->local_rate));
      CHECK_THAT(agent.certificate->note, contains("does not describe"));
      CHECK(std::isnan(agent.sampled->predicted_mse));
      CHECK_THAT(agent.sampled->prediction_note, contains("does not describe"));
      CHECK(warned == 1);
    }
  }
  CHECK(equal >= 10);
  CHECK(equal <= 50);
}

TEST_CASE("the pathwise certificate follows the rule's own step, and is given to no other rule") {
  const Result result =
      solve(on_garnet({Geometric{.alpha = 1, .lambda = 0.5},
                       make<Clocked>({.alpha = 0.25, .rule_gain = 4, .lambda = 0.5}),
                       make<Clocked>({.alpha = 1, .pull = 2, .lambda = 0.5}),
                       make<Blending>({.alpha = 1, .lambda = 0.5, .tau = 0.5})}));
  CHECK(result.agents[0].pathwise->verdict == Verdict::stable);
  CHECK(result.agents[1].pathwise->lower == result.agents[0].pathwise->lower);
  CHECK(result.agents[1].pathwise->upper == result.agents[0].pathwise->upper);
  for (const AgentResult& other : {result.agents[2], result.agents[3]}) {
    CHECK(other.certificate->verdict == Verdict::stable);
    CHECK(other.pathwise->verdict == Verdict::undecided);
    CHECK(std::isnan(other.pathwise->upper));
    CHECK_THAT(other.pathwise->note, contains("another rule"));
  }
}

TEST_CASE("whether geometric periods have a mean is decided by the rule, not by alpha") {
  // G = I/8, so an update multiplies θ by 1 − α(1 + pull)/8 = −3, and λ·3 = 1.5.
  const Result result = solve(on_garnet({make<Clocked>({.alpha = 1, .pull = 31, .lambda = 0.5})}));
  CHECK(result.agents[0].certificate->method == "no mean");
  CHECK_THAT(result.agents[0].certificate->note, contains("is 1.5,"));
}

TEST_CASE("train and check warn of a misspelt clock, with no certificate in question") {
  const Experiment experiment = on_garnet({make<MisspeltClock>({.period = 10})});
  CHECK_THAT(train(experiment).warnings.at(0), contains("spelling of `clock`"));
  CHECK(std::ranges::any_of(check(experiment).findings, [](const Finding& finding) {
    return finding.status == Finding::Status::warning &&
           finding.detail.find("spelling of `clock`") != std::string::npos;
  }));
}

}  // namespace qtarget::detail
