namespace Dvr.Sites;

/// <summary>
/// Where a site is in its life. It only ever moves down this list. The wire format has these numbers.
/// </summary>
internal enum SiteStage
{
    /// <summary>It waits for the other sites.</summary>
    Joining,

    /// <summary>It has been in an attempt, or knows that another site has.</summary>
    Training,

    /// <summary>It has stored the result.</summary>
    Stored,

    /// <summary>It knows that no other result can win.</summary>
    Settled,
    Failed,
}
