using System.Runtime.CompilerServices;
using Dvr;

// Programs that were compiled against release 0.1.0 look for these types in this assembly.
[assembly: TypeForwardedTo(typeof(ClusterOptions))]
[assembly: TypeForwardedTo(typeof(LambdaTrial))]
[assembly: TypeForwardedTo(typeof(OnLostSite))]
[assembly: TypeForwardedTo(typeof(SiteAddress))]
[assembly: TypeForwardedTo(typeof(TrainingProgress))]
[assembly: TypeForwardedTo(typeof(TrainingResult))]
[assembly: TypeForwardedTo(typeof(TrainingStatus))]
