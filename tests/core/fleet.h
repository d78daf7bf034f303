#pragma once

#include <cmath>
#include <map>
#include <set>

#include "core/search/asynchronous_search.h"
#include "tests/core/driver.h"

namespace genepool {

// Runs an asynchronous search on simulated workers whose times are log-normal with sigma 1.
struct Fleet : Trace<AsynchronousSearch> {
  Fleet(const std::string& text, int workers, Evaluator evaluator = Bowl)
      : Trace("asynchronous: true " + text, std::move(evaluator)), workers(workers) {}

  // Gives every idle worker a candidate, if there is one.
  void Fill() {
    const Proposal& proposal = search->Propose(workers - static_cast<int>(out.size()));
    if (proposal.size() > 0) proposals.push_back(proposal);
    for (int i = 0; i < proposal.size(); ++i) {
      points.push_back(Copied(proposal.values[i]));
      results.push_back(evaluate(proposal.values[i]));
      out.emplace(now + std::exp(times.Normal()), proposal.first_id + i);
    }
  }

  Progress AbsorbNext() {
    const auto [time, id] = *out.begin();
    out.erase(out.begin());
    now = time;
    absorbed.push_back(id);
    if (results[id - 1][0] < best) best = results[id - 1][0];
    return search->Absorb(id, points[id - 1], results[id - 1]);
  }

  // Until there are `count` results in all, or no candidate is left.
  void RunTo(int count) {
    while (std::ssize(absorbed) < count) {
      Fill();
      if (out.empty()) return;
      AbsorbNext();
    }
  }

  // As a session does after a crash. `checkpoint`, unless empty, had the first `known` results.
  bool Recover(const Checkpoint::Fields& checkpoint, size_t known) {
    search = std::make_unique<AsynchronousSearch>(spec);
    if (!checkpoint.empty() && !search->Restore(checkpoint)) return false;
    for (int64_t id = 1; id < search->next_id(); ++id) search->Remember(points[id - 1], {});
    std::set<int64_t> missing(absorbed.begin() + static_cast<int64_t>(known), absorbed.end());
    const auto absorb = [&](int64_t id) { search->Absorb(id, points[id - 1], results[id - 1]); };
    for (const Proposal& stored : std::span(proposals).subspan(search->batches())) {
      for (const int64_t id : *stored.absorbed) {
        if (missing.erase(id) > 0) absorb(id);
      }
      search->Repropose(stored);
    }
    for (const int64_t id : missing) absorb(id);
    return true;
  }

  int workers;
  Random times{spec.seed(), 0, Purpose::kNovelty};
  double now = 0;
  std::multimap<double, int64_t> out;  // Ids, by when their results will come.
  std::vector<Proposal> proposals;
  std::vector<int64_t> absorbed;
  double best = HUGE_VAL;  // Of the first objective, feasible or not.
};

}  // namespace genepool
