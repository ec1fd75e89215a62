using Dvr.Preparation;

namespace Dvr.Cluster;

/// <summary>From the site's own timer.</summary>
internal sealed record Heartbeat;

/// <summary>The site's data has been read.</summary>
internal sealed record DataLoaded(Partition Partition);

internal sealed record LoadFailed(Exception Error);

/// <summary>The result is now with the user and in the site's records.</summary>
internal sealed record ResultStored;

internal sealed record StoreFailed(Exception Error);
