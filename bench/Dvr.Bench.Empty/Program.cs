// The least that any program on Akka.NET must spend: the yardstick for the tool's start-up.
Akka.Actor.ActorSystem.Create(
    "empty",
    "akka { loggers = [], loglevel = OFF, stdout-loglevel = OFF, coordinated-shutdown.run-by-clr-shutdown-hook = off }"
);
