// A sender picks a channel, and tries again at once if that is busy.
ma

module sender
  s : [0..4];

  [fast] s=0 -> 1/2 : (s'=1) + 1/2 : (s'=2);
  [slow] s=0 -> 1 : (s'=3);
  [busy] s=1 -> 3/4 : (s'=0) + 1/4 : (s'=3);
  <> s=2 -> 4 : (s'=4) + 1 : (s'=0);
  <> s=3 -> 1 : (s'=4);
  <> s=4 -> 1/2 : (s'=0);
endmodule

rewards "energy"
  s=2 : 3;
  s=3 : 1;
  [fast] true : 1/4;
endrewards
