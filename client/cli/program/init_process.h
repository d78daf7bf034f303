#pragma once

namespace genepool {

// Process 1 of a container, like any subreaper, inherits every orphan below it and must reap them.
// Such a process forks here, and only the child returns. The parent reaps, passes on the signals
// that stop a command, and exits with the child's status. So it never takes a status that the child
// waits for. Call this before there is a second thread.
void LeaveOrphansToInitProcess();

}  // namespace genepool
