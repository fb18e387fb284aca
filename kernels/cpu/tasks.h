// What the CPU driver can be asked to do. Each is a kernel of its own in CUDA.
#pragma once

enum Task { kSearch, kProbe, kSimulate };
