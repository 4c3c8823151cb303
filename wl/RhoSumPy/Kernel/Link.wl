(* Every call to Mathematica's sockets, processes and WXF, in the forms of Wolfram's reference pages.
   Mathics3 and Woxi lack these built-ins, so the tests run this file on stand-ins. *)

linkOpen[endpoint_] := SocketConnect[endpoint, {"ZMQ", "Request"}];
linkClose[socket_] := Quiet[Close[socket]];
linkSend[socket_, request_] := BinaryWrite[socket, BinarySerialize[request]];
linkReadyQ[socket_, seconds_] := SocketReadyQ[socket, seconds];
linkReceive[socket_] := BinaryDeserialize[SocketReadMessage[socket], HoldComplete];

processStart[program_List, directory_, environment_] :=
  Quiet[StartProcess[program, ProcessDirectory -> directory, ProcessEnvironment -> environment]];
processRunningQ[process_] := ProcessStatus[process] === "Running";
processKill[process_] := Quiet[KillProcess[process]];

(* What the process has written to "StandardOutput" or "StandardError" so far. It does not wait. *)
processRead[process_, channel_] :=
  Replace[Quiet[ReadString[ProcessConnection[process, channel], EndOfBuffer]], Except[_String] -> ""];
