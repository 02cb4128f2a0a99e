// A part is tested and reworked in a cycle of immediate states, or put back on the shelf for ever.
ma

module Workshop
  s : [0..6] init 0;

  <> s = 0 -> 2 : (s' = 1);
  [test] s = 1 -> 1/2 : (s' = 2) + 1/4 : (s' = 1) + 1/4 : (s' = 5);
  [shelve] s = 1 -> (s' = 0);
  [rework] s = 2 -> 2/3 : (s' = 1) + 1/3 : (s' = 3);
  [scrap] s = 2 -> (s' = 4);
  <> s = 3 -> 1 : (s' = 0) + 1 : (s' = 4);
  <> s = 4 -> 1 : true;
  <> s = 5 -> 1 : (s' = 6);
  <> s = 6 -> 3 : (s' = 5);
endmodule

label "scrapped" = s = 4;
label "sold" = s >= 5;

rewards "cost"
  [test] true : 1;
  [rework] true : 2;
  s = 0 | s = 6 : 1/2;
endrewards
