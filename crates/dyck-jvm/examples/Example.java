class Example {
    static int first(int a, int b) {
        return a;
    }
}
