package tenants

import "math/rand/v2"

// A counter repeats itself once a restore or a failover has lost its last steps. A node would then take its
// stale view for the current one, and a revoked token would come alive. So versions move at random.

// VersionStep is what a change adds to its tenant's Version, which has room for billions of them.
// It rises because nodes of release 0.1.0 reload only for a higher one.
func VersionStep() int64 { return 1 + rand.Int64N(1<<32) }

// counted is above any token version that release 0.1.0 reached by counting.
const counted = 1 << 20

// nextTokenVersion replaces an app's SecretVersion or an admin's Session, which are stored in 32 bits.
func nextTokenVersion(current int) int {
	next := counted + rand.IntN(1<<30)
	if next == current {
		next++
	}
	return next
}
